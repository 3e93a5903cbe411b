"""Declares all that the add-on stores in a .blend file.

The names of the properties and the numbers of the enum items are part of the file format. Add to them, but never change
them. Some therefore keep a word that the code has replaced, such as "hinge" for any joint.
"""

import math
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Object, PoseBone, PropertyGroup, Scene

from .callbacks import (
    activate_bone,
    activate_joint,
    active_bone_index,
    active_joint_index,
    after_choosing_end,
    after_setting_angle,
    crease_step,
    is_empty,
    kept_index,
    redraw,
    set_crease_step,
    use_kept,
)

METHODS = (
    ("RODRIGUES", "Rodrigues", "Rodrigues' formula: a sum of three vectors for each point", 0),
    ("MATRIX", "Matrix", "One rotation matrix built from the direction and the angle, as in OpenGL", 1),
    ("PROJECTION", "Projection", "Drop each point onto the axis, and turn it on its circle about that foot", 2),
    ("COMPOSED", "Composed", "Seven steps: lay the axis on Z, turn about Z, and put the axis back", 3),
    ("QUATERNION", "Quaternion", "Multiply each point by a unit quaternion and its conjugate", 4),
)
FALLOFFS = (
    ("AUTO", "Automatic", "Proportional if Blender's Proportional Editing is on, otherwise none", 0),
    ("NONE", "None", "Turn the whole selection by the full angle", 1),
    ("TWIST", "Twist", "No turn at Start, growing to the full angle at End", 2),
    ("VERTEX_GROUP", "Vertex Group", "Scale the angle by each selected vertex's weight in the active group", 3),
    ("PROPORTIONAL", "Proportional", "Take the surroundings along, less and less with distance", 4),
)
SPACINGS = (
    ("STEP", "Step", "Turn each copy by the angle from the one before", 0),
    ("CIRCLE", "Circle", "Share a full turn evenly between the original and the copies", 1),
)

# Each of these is declared twice, for the panel and for the operators.
ANGLE: dict[str, Any] = {
    "name": "Angle",
    "description": "How far to turn. With the right thumb pointing to End, the fingers curl the positive way",
    "subtype": "ANGLE",
    "step": 100,
    "precision": 3,
}
METHOD: dict[str, Any] = {"name": "Method", "description": "How the rotation is computed", "items": METHODS}
SLIDE: dict[str, Any] = {
    "name": "Slide",
    "description": "How far to move along the axis, toward End, while turning",
    "subtype": "DISTANCE",
}
FALLOFF: dict[str, Any] = {"name": "Falloff", "description": "How much of the turn each point gets", "items": FALLOFFS}
COUNT: dict[str, Any] = {
    "name": "Count",
    "description": "Number of new copies",
    "default": 3,
    "min": 1,
    "soft_max": 100,
}
SPACING: dict[str, Any] = {"name": "Spacing", "items": SPACINGS}
LINKED: dict[str, Any] = {"name": "Linked", "description": "Let copied objects share their data with the original"}
UPRIGHT: dict[str, Any] = {
    "name": "Upright",
    "description": "Let each copy travel round the axis but keep its orientation, like the cabin of a Ferris wheel",
}
_IDENTITY: Any = ((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1))
# For a setting that the overlay shows. It cannot be animated.
_DRAWN: dict[str, Any] = {"options": set(), "update": redraw}


class KeptAxis(PropertyGroup):
    """A pair of empties in the list of kept axes."""

    start: PointerProperty(type=Object)
    end: PointerProperty(type=Object)
    # The slide that was found with the axis, and whether it took the place of the angle.
    found_slide: FloatProperty()
    is_slider: BoolProperty()


class Settings(PropertyGroup):
    """The settings of the sidebar, stored as `Scene.arbitrary_axis`."""

    start: PointerProperty(
        name="Start",
        description="The empty where the axis starts",
        type=Object,
        poll=is_empty,
        update=after_choosing_end,
    )
    end: PointerProperty(
        name="End",
        description="The empty that the axis points to",
        type=Object,
        poll=is_empty,
        update=after_choosing_end,
    )
    angle: FloatProperty(**ANGLE, default=math.pi / 2, options=set(), update=after_setting_angle)
    method: EnumProperty(**METHOD, **_DRAWN)
    slide: FloatProperty(**SLIDE, **_DRAWN)
    # The slide that came with the present axis, and goes with it.
    found_slide: FloatProperty(options={"HIDDEN"})
    # The locations that Start and End had then. This is unset while there is no such slide.
    found_ends: FloatVectorProperty(size=6, options={"HIDDEN"})
    # The angle and the slide that made way for it, and come back with the next axis.
    angle_before_slide: FloatProperty(options={"HIDDEN"})
    own_slide: FloatProperty(options={"HIDDEN"})
    falloff: EnumProperty(**FALLOFF, **_DRAWN)
    count: IntProperty(**COUNT, **_DRAWN)
    spacing: EnumProperty(**SPACING, **_DRAWN)
    linked: BoolProperty(**LINKED, options=set())
    upright: BoolProperty(**UPRIGHT, **_DRAWN)
    axes: CollectionProperty(type=KeptAxis)
    axis_index: IntProperty(
        name="Kept Axis", description="The kept axis in use, or -1", get=kept_index, set=use_kept, options=set()
    )
    joint_index: IntProperty(name="Joint", get=active_joint_index, set=activate_joint, options={"HIDDEN"})
    show_overlay: BoolProperty(
        name="Show Axis",
        description="Draw the axis, the angle and a ghost of the result while this tab or its tool is in use",
        default=True,
        **_DRAWN,
    )
    show_copies: BoolProperty(name="Preview", description="Let the ghost show the copies", **_DRAWN)
    step: IntProperty(
        name="Step",
        description="Carry the ghost and the axis through the seven transforms. No geometry changes",
        default=7,
        min=0,
        max=7,
        **_DRAWN,
    )


class Parenting(PropertyGroup):
    """The parent that a part had before it was put on a joint."""

    # Formats 1 to 3 point at the parent, which kept it alive when it was deleted. This is cleared when they are opened.
    parent: PointerProperty(type=Object)
    # The parent's name, which is empty if there was none, and its tag.
    parent_name: StringProperty()
    parent_tag: IntProperty()
    # A random number that this entry shares only with those of the part's duplicates.
    tag: IntProperty()
    parent_type: StringProperty()
    parent_bone: StringProperty()
    parent_inverse: FloatVectorProperty(size=16)  # row by row
    was_slider: BoolProperty()  # whether that joint was a slider


class OwnLine(PropertyGroup):
    """An axis in a part's local space. Apply and Set Origin change the part's bounding box, which makes it invalid."""

    start: FloatVectorProperty()
    end: FloatVectorProperty()
    is_slide: BoolProperty()
    # Whether the object only moved along with the one that was pulled.
    is_carried: BoolProperty()
    box: FloatVectorProperty(size=6)


class MechanismRecord(PropertyGroup):
    """The facts about a pinned loop that cannot be read from its drivers."""

    # On both followers of a pin: a number that they share, which of the two it is (0 or 1), and the range of the
    # leader's value in which the loop closes.
    loop: IntProperty()
    place: IntProperty()
    reach: FloatVectorProperty(size=2)
    # On the second of them: two points of the pin, in its own space.
    pin: FloatVectorProperty(size=6)
    # On a leader whose limits a loop has narrowed: the two that it had, and the two that it was given.
    is_narrowed: BoolProperty()
    limits: FloatVectorProperty(size=4)


class ObjectRecord(PropertyGroup):
    """What the add-on made an object for and how to undo that, stored as `Object.arbitrary_axis`."""

    role: EnumProperty(
        items=(
            ("NONE", "None", "", 0),
            ("END", "Axis End", "", 1),
            ("HINGE", "Hinge", "", 2),
            ("MOUNT", "Hinge Mount", "", 3),
        )
    )
    # The name that it was given. A renamed or duplicated empty is the user's own.
    made_as: StringProperty()
    # On a hinge of format 1: the empties that it was made from. They are cleared when the file is opened.
    start: PointerProperty(type=Object)
    end: PointerProperty(type=Object)
    # On a part: its parent before each joint that it was put on, oldest first.
    parentings: CollectionProperty(type=Parenting)
    # On a former parent of a part: the random number by which the part knows it.
    tag: IntProperty()
    # On a joint empty: whether it is a slider and not a hinge.
    is_slider: BoolProperty()
    mechanism: PointerProperty(type=MechanismRecord)
    # On a part that has been pulled: the joint that it keeps.
    pulled: PointerProperty(type=OwnLine)
    # On a part whose origin was put on the axis: that axis.
    pivot: PointerProperty(type=OwnLine)
    # On a mount: the rotation from the rest frame of its joints to its own space. It is their parent inverse.
    mount_from_rest: FloatVectorProperty(size=(4, 4), subtype="MATRIX", default=_IDENTITY)
    # On a mount: whether it was put anywhere but at the origin, where Apply has no place to wipe.
    is_placed: BoolProperty()
    # On a mount and a joint empty: whether it has been given apply markers.
    is_sealed: BoolProperty()
    # On a rig and its parts: the stamp of the last restoration after Apply that wrote to it.
    mended_by: IntProperty()
    # On a mount: whether its parent is that of the axis, and not that of its parts.
    follows_axis: BoolProperty()
    # On an armature: whether it was made to hold the joints of one mesh.
    is_rig: BoolProperty()
    # On such an armature: how often the step of a crease has been changed.
    reorderings: IntProperty()
    active_bone: IntProperty(name="Crease", get=active_bone_index, set=activate_bone, options=set())


class BoneRecord(PropertyGroup):
    """Whether a pose bone is a joint, stored as `PoseBone.arbitrary_axis`."""

    # This is set on sliders too.
    is_hinge: BoolProperty()
    is_slider: BoolProperty()
    mechanism: PointerProperty(type=MechanismRecord)
    step: IntProperty(
        name="Step",
        description="When this crease folds, with In Order on. Creases of one step fold together",
        min=1,
        max=1000,
        get=crease_step,
        set=set_crease_step,
        options=set(),
    )


def settings_of(context: Context) -> Settings:
    """Return the add-on's settings in the present scene."""
    return getattr(context.scene, "arbitrary_axis")  # noqa: B009 (the stubs do not know our property)


def record_of(owner: Object | PoseBone) -> Any:
    """Return the `ObjectRecord` of an object, or the `BoneRecord` of a pose bone."""
    return getattr(owner, "arbitrary_axis")  # noqa: B009


_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (KeptAxis, Settings, Parenting, OwnLine, MechanismRecord, ObjectRecord, BoneRecord)
)
_OWNERS = ((Scene, Settings), (Object, ObjectRecord), (PoseBone, BoneRecord))


def register() -> None:
    """Add the stored properties to scenes, objects and pose bones."""
    _register_classes()
    for owner, group in _OWNERS:
        setattr(owner, "arbitrary_axis", PointerProperty(type=group))  # noqa: B010


def unregister() -> None:
    """Remove the stored properties from Blender. Their values stay in the file."""
    for owner, _ in _OWNERS:
        delattr(owner, "arbitrary_axis")
    _unregister_classes()
