"""The sidebar's Axis tab. The top panel sets the axis and rotates, and all else is in closed sub-panels."""

from typing import Any

import bpy
from bpy.types import Context, Panel

from ..core import Method
from ..core.interaction import formulas
from ..core.interaction.figure import STEP_NAMES
from ..core.methods import quaternion
from ..core.refusal import Refusal
from ..scene.axis.read import axis_as_drawn
from ..scene.blocks.evaluation import is_in_scene
from ..scene.found_slide import slide_in_force
from ..scene.rigs import active_fault, active_joint
from ..scene.selection import KINDS, falloff_in_force, kind_of
from ..scene.settings import settings_of
from ..scene.values import length_text, panel_turn, translated_label
from .hint import hint
from .joint_controls import ARBITRARY_AXIS_UL_hinges, draw_for_the_model, draw_joint
from .mechanism_controls import ARBITRARY_AXIS_UL_joints, draw_joints
from .preferences import preference
from .preview import note_open_tab


def _slide_row(layout: Any, settings: Any) -> Any:
    """Return a row for the Slide field, which is greyed out while it holds a found slide that has lapsed."""
    row = layout.row(align=True)
    row.active = settings.slide == slide_in_force(settings)
    return row


class _InSidebar:
    """A mix-in that places a panel in the add-on's tab of the 3D viewport's sidebar."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = ""  # `register` sets it from the preferences

    def form(self: Any) -> Any:
        """Return the panel's layout, with labels beside the fields as in Blender's own panels."""
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        return self.layout


class _SubPanel(_InSidebar):
    bl_parent_id = "ARBITRARY_AXIS_PT_main"
    bl_options = {"DEFAULT_CLOSED"}


class ARBITRARY_AXIS_PT_main(_InSidebar, Panel):
    """Set an axis and rotate the selection about it"""

    bl_label = "Arbitrary Axis"

    def draw_header_preset(self, context: Context) -> None:
        self.layout.prop(settings_of(context), "show_overlay", text="", icon="OVERLAY")
        self.layout.separator()

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = settings_of(context)

        def field(column: Any, name: str, label: str) -> None:
            # A narrower label than Blender's usual split, so that the names of the empties fit.
            split = column.split(factor=0.27, align=True)
            split.label(text=label)
            split.prop(settings, name, text="")

        note_open_tab(context)
        row = layout.row()
        row.scale_y = 1.4
        row.operator("arbitrary_axis.pull", icon="VIEW_PAN")
        row = layout.row(align=True)
        row.operator("arbitrary_axis.pick_axis", icon="EYEDROPPER")
        row.operator("arbitrary_axis.find_hinge")
        column = layout.column()
        field(column, "start", "Start")
        field(column, "end", "End")
        row = layout.split(factor=0.76)
        pair = row.row(align=True)
        pair.operator("arbitrary_axis.set_axis", text="Set from Selection")
        pair.menu("ARBITRARY_AXIS_MT_sources", text="", icon="DOWNARROW_HLT")
        row.operator("arbitrary_axis.flip", text="Flip")
        column = layout.column()
        field(column, "angle", "Angle")
        if slide_in_force(settings):
            field(_slide_row(column, settings), "slide", "Slide")
        field(column, "method", "Method")
        row = layout.row()
        row.scale_y = 1.4
        row.operator("arbitrary_axis.rotate", text="Rotate")
        if fault := active_fault(context):
            column = layout.column(align=True)
            column.alert = True
            column.label(text=fault.message, icon="ERROR")
            column.operator("arbitrary_axis.repair_hinge", text="Repair")
        elif line := hint(context):
            layout.label(text=translated_label(line), icon="INFO", translate=False)


class ARBITRARY_AXIS_PT_axes(_SubPanel, Panel):
    """Keep axes in a list, and return to them"""

    bl_label = "Kept Axes"

    def draw(self, context: Context) -> None:
        settings = settings_of(context)
        column = self.layout.column()
        for index, kept in enumerate(settings.axes):
            # Each row has an operator in place of a UI list, because only an operator is an undo step in Edit Mode.
            in_use = index == settings.axis_index
            row = column.row(align=True)
            row.alert = not (is_in_scene(context, kept.start) and is_in_scene(context, kept.end))
            icon = "RADIOBUT_ON" if in_use else "RADIOBUT_OFF"
            row.operator("arbitrary_axis.use_axis", text="Use", icon=icon, depress=in_use).index = index
            row.prop(kept, "name", text="")
        row = self.layout.row(align=True)
        row.operator("arbitrary_axis.keep_axis", text="Keep", icon="ADD")
        row.operator("arbitrary_axis.forget_axis", text="Forget", icon="REMOVE")


class ARBITRARY_AXIS_PT_find(_SubPanel, Panel):
    """Find the angle by dragging, by aligning, or by turning until contact"""

    bl_label = "Find the Angle"

    def draw(self, context: Context) -> None:
        self.layout.operator("arbitrary_axis.drag", text="Drag by Hand")
        self.layout.operator("arbitrary_axis.align", text="Align with Two Clicks")
        row = self.layout.row(align=True)
        row.operator("arbitrary_axis.swing", text="Swing +").direction = "POSITIVE"
        row.operator("arbitrary_axis.swing", text="Swing −").direction = "NEGATIVE"


class ARBITRARY_AXIS_PT_soft(_SubPanel, Panel):
    """Slide along the axis while turning, and let the turn fade out"""

    bl_label = "Slide and Falloff"

    def draw_header_preset(self, context: Context) -> None:
        # These change what Rotate does, so they show even while the panel is closed.
        settings = settings_of(context)
        if slide := slide_in_force(settings):
            self.layout.label(text=length_text(context, slide))
        if falloff_in_force(context, settings.falloff).kind != "NONE":
            self.layout.label(icon="PROP_ON")

    def draw(self, context: Context) -> None:
        layout = self.form()
        settings = settings_of(context)
        _slide_row(layout, settings).prop(settings, "slide")
        layout.prop(settings, "falloff")
        if falloff_in_force(context, settings.falloff).proportional:
            layout.prop(context.scene.tool_settings, "proportional_size", text="Size")


class ARBITRARY_AXIS_PT_copies(_SubPanel, Panel):
    """Repeat the selection about the axis"""

    bl_label = "Copies"

    def draw(self, context: Context) -> None:
        layout = self.form()
        settings = settings_of(context)
        layout.prop(settings, "count")
        layout.row().prop(settings, "spacing", expand=True)
        column = layout.column(align=True)
        if settings.spacing == "STEP":
            column.prop(settings, "angle")
        _slide_row(column, settings).prop(settings, "slide")
        column = layout.column(align=True)
        column.prop(settings, "upright")
        if context.mode == "OBJECT":
            column.prop(settings, "linked")
        column.prop(settings, "show_copies")
        layout.operator("arbitrary_axis.copies", text="Make Copies")


class ARBITRARY_AXIS_PT_animate(_SubPanel, Panel):
    """Rig parts with hinges and sliders, and connect them into mechanisms"""

    bl_label = "Animate"

    def draw(self, context: Context) -> None:
        layout = self.form()
        row = layout.row(align=True)
        row.operator("arbitrary_axis.add_hinge")
        row.operator("arbitrary_axis.add_slider")
        row = layout.row(align=True)
        row.operator("arbitrary_axis.add_modifier", text="Add Modifier")
        if context.mode in KINDS and kind_of(context).rig_type == "FLAP":
            row.operator("arbitrary_axis.fold")
        elif context.mode == "OBJECT":
            row.operator("arbitrary_axis.set_origin")
        joint = active_joint(context)
        if joint and context.mode in ("OBJECT", "POSE") and not joint.is_crease:
            row = layout.row(align=True)
            row.operator("arbitrary_axis.link", text="Link", icon="LINKED")
            row.operator("arbitrary_axis.pin", text="Pin", icon="PINNED")
        if context.mode == "OBJECT" and context.active_object:
            draw_joints(context, layout, context.active_object)
        if joint:
            draw_joint(context, layout, joint)
        elif context.mode == "OBJECT" and context.active_object:
            draw_for_the_model(layout, context.active_object)


def _draw_numbers(layout: Any, title: str, rows: Any) -> None:
    """Draw a table of numbers, each with about four digits so that it fits the sidebar."""
    column = layout.column(align=True)
    column.label(text=title)
    box = column.box().column(align=True)
    for values in rows:
        cells = box.grid_flow(row_major=True, columns=len(values), even_columns=True, align=True)
        for value in values:
            integer_digits = len(str(int(abs(value))))
            decimals = max(0, 4 - integer_digits)
            # Adding 0 turns −0.0 into 0.0.
            cells.label(text=f"{round(value, decimals) + 0:.{decimals}f}")


class ARBITRARY_AXIS_PT_maths(_SubPanel, Panel):
    """The formula of the chosen method, and the rotation as a quaternion and a matrix"""

    bl_label = "Maths"

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = settings_of(context)
        column = layout.column(align=True)
        for line in formulas.FORMULAS[Method(settings.method)]:
            column.label(text=line)
        if settings.method != "COMPOSED":
            for line in formulas.LEGEND:
                column.label(text=line)
        else:
            column = layout.column(align=True)
            column.prop(settings, "step", slider=True)
            column.label(text=STEP_NAMES[settings.step])
        try:
            turn = panel_turn(context, axis_as_drawn(context))
        except Refusal:
            return
        direction = turn.axis.direction.tolist()
        w, vector = quaternion(direction, turn.angle)
        _draw_numbers(layout, "Direction n", [direction])
        _draw_numbers(layout, "Quaternion (W, X, Y, Z)", [(w, *vector)])
        _draw_numbers(layout, "Matrix", turn.matrix.tolist())
        row = layout.row(align=True)
        row.operator("arbitrary_axis.copy_matrix", text="Python", icon="COPYDOWN").format = "PYTHON"
        row.operator("arbitrary_axis.copy_matrix", text="OpenGL", icon="COPYDOWN").format = "OPENGL"


_register_classes, unregister = bpy.utils.register_classes_factory(
    (
        ARBITRARY_AXIS_UL_hinges,
        ARBITRARY_AXIS_UL_joints,
        ARBITRARY_AXIS_PT_main,
        ARBITRARY_AXIS_PT_axes,
        ARBITRARY_AXIS_PT_find,
        ARBITRARY_AXIS_PT_soft,
        ARBITRARY_AXIS_PT_copies,
        ARBITRARY_AXIS_PT_animate,
        ARBITRARY_AXIS_PT_maths,
    )
)


def register() -> None:
    _InSidebar.bl_category = preference(bpy.context, "tab")
    _register_classes()
