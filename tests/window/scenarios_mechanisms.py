"""Link and Pin, from the sidebar and with the mouse."""

import math

import bpy
from demo import engine
from demo.hatch import select_only
from steps import adjust, draw_plainly, ops, same, settings, undo
from window import user


def begin():
    draw_plainly()
    yield from user.open_panels("animate")
    with user.in_viewport():
        engine.build()
    yield from user.look((0, 0, 0), at=(0.3, 0, 0), distance=6, kind="ORTHO")
    yield from user.open_tab()


def choose(*names):
    select_only(*map(bpy.data.objects.get, names))
    yield from user.run(bpy.ops.ed.undo_push, message="Select")


def angles(*names):
    bpy.context.view_layer.update()
    return [bpy.data.objects[f"{name} Hinge"].rotation_euler.z for name in names]


def turn_the_pinion(angle):
    bpy.data.objects["Pinion Hinge"].rotation_euler.z = angle
    return angles("Idler", "Crank")


def test_link_is_one_undo_step_and_its_ratio_can_be_adjusted():
    yield from begin()
    yield from choose("Crank", "Idler", "Pinion")
    yield from user.press_button("arbitrary_axis.link")
    yield from adjust()
    same(turn_the_pinion(39), (-26, 18))
    yield from adjust(ratio=2)
    same(turn_the_pinion(1), (2, 2))
    yield from undo()
    same(turn_the_pinion(1), (0, 0))
    settings().joint_index = bpy.context.scene.objects.find("Rod Hinge")
    assert [obj.name for obj in bpy.context.selected_objects] == [bpy.context.object.name] == ["Rod Hinge"]


def test_pulling_the_rod_round_drives_the_train():
    yield from begin()
    for operator, names in ((ops.link, ("Crank", "Idler", "Pinion")), (ops.pin, ("Piston", "Rod"))):
        yield from choose(*names)
        yield from user.run(operator)

    def on_the_rod(angle):
        tip = complex(*engine.CRANK_PIN) * complex(math.cos(angle), math.sin(angle))
        pin = tip.real + math.sqrt(math.dist(engine.CRANK_PIN, engine.PISTON_PIN) ** 2 - tip.imag**2)
        point = tip + (pin - tip) / 4
        return user.pixel_of((point.real, point.imag, 0.19))

    yield from user.run(ops.pull)
    yield from user.move(on_the_rod(0))
    yield from user.wait(5)
    yield from user.event("LEFTMOUSE", "PRESS")
    for step in range(1, 11):
        yield from user.move(on_the_rod(0.8 * step))
    yield from user.event("LEFTMOUSE", "RELEASE")
    yield from user.wait()
    same(angles("Crank", "Pinion"), (8, 8 * 26 / 12), 0.05)
    yield from undo()
    same(angles("Crank", "Pinion"), (0, 0))
