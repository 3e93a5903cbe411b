"""The ways in which other data can use an object. Each function sets one up for the part that it is given."""

import bpy
from arbitrary_axis.scene.rigs.modifier.stack import set_input
from scenes import add, primitive, select


def cube(name="Reader", **properties):
    obj = primitive("cube", location=(0, 3, 1), **properties)
    obj.name = name
    return obj


def node_group(name):
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    return tree, tree.nodes.new("NodeGroupOutput").inputs[0]


def read_by_nodes(target, place, **properties):
    """Show an object or collection by an Info node. It is set in the tree, in a nested group or on the modifier."""
    kind = target.bl_rna.identifier
    tree, result = node_group("Reader")
    info = tree.nodes.new(f"GeometryNode{kind}Info")
    tree.links.new(info.outputs[-1], result)
    if kind == "Collection":
        info.inputs["Separate Children"].default_value = True
        info.inputs["Reset Children"].default_value = True
    if place == "input":
        socket = tree.interface.new_socket("Source", socket_type=f"NodeSocket{kind}")
        tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], info.inputs[0])
    else:
        info.inputs[0].default_value = target
    if place == "nested":
        outer, result = node_group("Reader Wrapper")
        group = outer.nodes.new("GeometryNodeGroup")
        group.node_tree = tree
        outer.links.new(group.outputs[0], result)
        tree = outer
    modifier = cube(**properties).modifiers.new("Nodes", "NODES")
    modifier.node_group = tree
    if place == "input":
        set_input(modifier, socket.identifier, target)
        modifier.id_data.update_tag()


def collection_of(part):
    """Return a collection that holds the part through another."""
    outer = bpy.data.collections.new("Outer")
    inner = bpy.data.collections.new("Inner")
    outer.children.link(inner)
    inner.objects.link(part)
    return outer


def collection_instance(part):
    return add("Instance", instance_type="COLLECTION", instance_collection=collection_of(part), location=(4, 0, 0))


def instancer(part, kind):
    part.instance_type = kind
    cube(parent=part)


def instanced(part, kind):
    top = part
    while top.parent:
        top = top.parent
    top.parent = cube(instance_type=kind, use_instance_vertices_rotation=True)


def particles(**properties):
    settings = cube().modifiers.new("Particles", "PARTICLE_SYSTEM").particle_system.settings
    for name, value in {"name": "Reader", "type": "HAIR", "count": 3, **properties}.items():
        setattr(settings, name, value)


def modifier_of_child(part, kind, **properties):
    modifier = cube(parent=part).modifiers.new(kind, kind)
    for name, value in properties.items():
        setattr(modifier, name, value)
    return modifier


def bound_surface(part):
    reader = modifier_of_child(part, "SURFACE_DEFORM", target=part).id_data
    select(reader)
    bpy.ops.object.surfacedeform_bind(modifier="SURFACE_DEFORM")


def projector(part):
    modifier_of_child(part, "UV_PROJECT").projectors[0].object = part


def camera_focus(part):
    camera = bpy.data.cameras.new("Reader")
    camera.dof.focus_object = part
    add("Camera", camera)


def bone_shape(part):
    select(add("Reader", bpy.data.armatures.new("Bones"), parent=part))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.context.object.data.edit_bones.new("Bone").tail = (0, 0, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.object.pose.bones[0].custom_shape = part


def object_font(part):
    text = bpy.data.curves.new("Reader", "FONT")
    text.family = part.name[:-1]
    add("Text", text)


def shader_node(obj, kind, output):
    """Give the object a material whose surface is one output of a new node, and return that node."""
    material = bpy.data.materials.new("Paint")
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    tree = material.node_tree
    node = tree.nodes.new(kind)
    tree.links.new(node.outputs[output], tree.get_output_node("ALL").inputs[0])
    obj.data.materials.append(material)
    return node


def texture_coordinates(part):
    shader_node(cube(), "ShaderNodeTexCoord", "Object").object = part


def drive(owner, path, source, source_path, index=-1):
    variable = owner.driver_add(path, index).driver.variables.new()
    variable.targets[0].id_type = source.id_type
    variable.targets[0].id = source
    variable.targets[0].data_path = source_path


def driven_shape_key(part):
    obj = cube()
    obj.shape_key_add()
    drive(obj.shape_key_add(), "value", part, "dimensions.x")


def driver_by_name(part):
    cube().driver_add("pass_index").driver.expression = f"0 and bpy.data.objects['{part.name}'].location.x"


def keyed_twist(part):
    modifier = part.modifiers.new("Twist", "SIMPLE_DEFORM")
    for frame, angle in ((9, 1), (1, 0)):
        modifier.angle = angle
        modifier.keyframe_insert("angle", frame=frame)


def force_field(part):
    select(part)
    bpy.ops.object.forcefield_toggle()


def driven_by_a_custom_property(part):
    part["size"] = 1.0
    drive(shader_node(cube(), "ShaderNodeValue", 0).outputs[0], "default_value", part, '["size"]')


def unrelated_nodes_on_a_child(part):
    read_by_nodes(cube("Source"), "input", parent=part)


def disabled_constraint(part):
    constraint = cube().constraints.new("COPY_LOCATION")
    constraint.target = part
    constraint.enabled = False
    return constraint


def unlinked_reader(part):
    add("Reader", bpy.data.meshes.new("Reader")).modifiers.new("Mirror", "MIRROR").mirror_object = part
    reader = bpy.data.objects["Reader"]
    reader.users_collection[0].objects.unlink(reader)


def dangling_nodes(part):
    tree = shader_node(part, "ShaderNodeRGB", 0).id_data
    coordinates = tree.nodes.new("ShaderNodeTexCoord")
    tree.links.new(coordinates.outputs["Object"], tree.nodes.new("ShaderNodeMapping").inputs[0])


def coordinates_in_a_group(part):
    group = bpy.data.node_groups.new("Coordinates", "ShaderNodeTree")
    group.interface.new_socket("Vector", in_out="OUTPUT", socket_type="NodeSocketVector")
    coordinates = group.nodes.new("ShaderNodeTexCoord")
    group.links.new(coordinates.outputs["Object"], group.nodes.new("NodeGroupOutput").inputs[0])
    emission = shader_node(part, "ShaderNodeEmission", 0)
    node = emission.id_data.nodes.new("ShaderNodeGroup")
    node.node_tree = group
    emission.id_data.links.new(node.outputs[0], emission.inputs[0])


FOLLOWS = '"Reader" follows'
# For each way that depends on the origin: how to set it up, and a part of the refusal.
DEPENDENT = {
    "object info": (lambda part: read_by_nodes(part, "tree"), FOLLOWS),
    "nested object info": (lambda part: read_by_nodes(part, "nested"), FOLLOWS),
    "object input": (lambda part: read_by_nodes(part, "input"), FOLLOWS),
    "object input of a child": (lambda part: read_by_nodes(part, "input", parent=part), FOLLOWS),
    "collection info": (lambda part: read_by_nodes(collection_of(part), "nested"), FOLLOWS),
    "collection input": (lambda part: read_by_nodes(collection_of(part), "input", parent=part), FOLLOWS),
    "nodes on a collection instance": (lambda part: read_by_nodes(collection_instance(part), "input"), FOLLOWS),
    "vertex instancer": (lambda part: instancer(part, "VERTS"), "instances of"),
    "face instancer": (lambda part: instancer(part, "FACES"), "instances of"),
    "instanced on vertices": (lambda part: instanced(part, "VERTS"), 'instances of "Reader"'),
    "instanced on faces": (lambda part: instanced(part, "FACES"), 'instances of "Reader"'),
    "particle object": (lambda part: particles(render_type="OBJECT", instance_object=part), FOLLOWS),
    "particle collection": (
        lambda part: particles(render_type="COLLECTION", instance_collection=collection_of(part)),
        FOLLOWS,
    ),
    "hook": (lambda part: modifier_of_child(part, "HOOK", object=part), FOLLOWS),
    "local data transfer": (
        lambda part: modifier_of_child(part, "DATA_TRANSFER", object=part, use_object_transform=False),
        FOLLOWS,
    ),
    "bound surface": (bound_surface, FOLLOWS),
    "projector": (projector, FOLLOWS),
    "camera focus": (camera_focus, FOLLOWS),
    "bone shape": (bone_shape, FOLLOWS),
    "object font": (object_font, FOLLOWS),
    "texture coordinates": (texture_coordinates, '"Paint" follows'),
    "own object coordinates": (lambda part: shader_node(part, "ShaderNodeTexCoord", "Object"), 'material "Paint"'),
    "own coordinates in a group": (coordinates_in_a_group, 'material "Paint"'),
    "keyed disabled constraint": (lambda part: disabled_constraint(part).keyframe_insert("enabled"), FOLLOWS),
    "own location": (lambda part: shader_node(part, "ShaderNodeObjectInfo", "Location"), 'material "Paint"'),
    "driven shape key": (driven_shape_key, '"Key" follows'),
    "driven scene": (lambda part: drive(bpy.context.scene, "gravity", part, "location.x", 0), '"Scene" follows'),
    "driver through a child": (
        lambda part: drive(cube(), "pass_index", cube("Child", parent=part), "parent.location.x"),
        FOLLOWS,
    ),
    "driver on a vertex": (lambda part: drive(cube(), "pass_index", part.data, "vertices[0].co.x"), FOLLOWS),
    "driver by name": (driver_by_name, FOLLOWS),
    "unknown user": (lambda part: cube(parent=part).__setitem__("source", {"object": part}), FOLLOWS),
    "keyed vertex": (lambda part: part.data.vertices[0].keyframe_insert("co"), "points of"),
    "keyed modifier at rest": (keyed_twist, 'modifier "Twist"'),
    "force field": (force_field, "force field"),
}
HARMLESS = {
    "collection instance": collection_instance,
    "boolean": lambda part: modifier_of_child(part, "BOOLEAN", object=part),
    "boolean collection": lambda part: modifier_of_child(
        part, "BOOLEAN", operand_type="COLLECTION", collection=collection_of(part)
    ),
    "custom property": driven_by_a_custom_property,
    "unrelated nodes on a child": unrelated_nodes_on_a_child,
    "child that instances": lambda part: instancer(cube("Child", parent=part), "FACES"),
    "child of a vertex": lambda part: cube(parent=part, parent_type="VERTEX"),
    "child of three vertices": lambda part: cube(parent=part, parent_type="VERTEX_3", parent_vertices=(0, 1, 2)),
    "disabled constraint": disabled_constraint,
    "unlinked reader": unlinked_reader,
    "dangling nodes": dangling_nodes,
    "uv texture": lambda part: shader_node(part, "ShaderNodeTexImage", "Color"),
}
