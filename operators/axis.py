"""Operators that set and flip the scene's axis, and manage the list of kept axes."""

from bpy.props import EnumProperty, IntProperty
from bpy.types import Context, Operator

from ..core.refusal import Refusal, Text
from ..scene.axis import from_selection
from ..scene.axis.place import finish_setting_axis, place_axis, use_empties
from ..scene.axis.read import ends_of
from ..scene.blocks.undo import include_scene_in_undo
from ..scene.found_slide import found_slide_in_use, keeping_found_slide, set_found_slide
from ..scene.settings import settings_of
from ..scene.values import angle_text, length_text
from .bases.action import FRESH, Action

_SOURCES = (
    ("AUTO", "Automatic", "Choose from what is selected", 0),
    ("POINTS", "Two Points", "Through two vertices, an edge or two empties, in the order they were clicked", 1),
    ("CIRCLE", "Circle", "Through the middle of a hole, pin or wheel, from three or more points on it", 2),
    ("SURFACE", "Round Surface", "The axis of a bore, shaft, fillet or lathed shape, from its selected faces", 8),
    ("NORMAL", "Face Normal", "Square to the selected faces, through their middle", 3),
    ("X", "Local X", "Along the active object's own X axis", 4),
    ("Y", "Local Y", "Along the active object's own Y axis", 5),
    ("Z", "Local Z", "Along the active object's own Z axis", 6),
    ("POSES", "Two Poses", "The axis and angle that carry the other selected object onto the active one", 7),
)
# A misfit above this fraction of the axis's length is reported as a warning, since the axis may be visibly wrong.
_MAX_QUIET_MISFIT = 0.01


class ARBITRARY_AXIS_OT_set_axis(Action, Operator):
    """Put the axis on what is selected: two vertices, an edge, a rim, faces, two empties or an object"""

    bl_idname = "arbitrary_axis.set_axis"
    bl_label = "Set Axis from Selection"
    writes_scene = True

    source: EnumProperty(name="Source", items=_SOURCES, options=FRESH)

    def run(self, context: Context) -> None:
        found = from_selection.find(context, self.source)
        if found.empties:
            use_empties(context, *found.empties)
        else:
            place_axis(context, found.axis)
        finish_setting_axis(context)

        report = Text("Axis set from {phrase}", phrase=Text(found.phrase))
        if found.turn:
            settings = settings_of(context)
            set_found_slide(settings, found.turn.slide, turns=True)
            settings.angle = found.turn.angle
            report = Text("{report} by {angle}", report=report, angle=angle_text(context, found.turn.angle))
            if found.turn.slide:
                slide = length_text(context, found.turn.slide)
                report = Text("{report}, with a slide of {length}", report=report, length=slide)
        if found.misfit:
            misfit = length_text(context, found.misfit)
            report = Text("{report}, with a misfit of {length}", report=report, length=misfit)
        if found.misfit > _MAX_QUIET_MISFIT * found.axis.length:
            self.warn([report])
        else:
            self.tell(report)


class ARBITRARY_AXIS_OT_flip(Action, Operator):
    """Swap Start and End, so that a positive angle turns the other way"""

    bl_idname = "arbitrary_axis.flip"
    bl_label = "Flip Axis"
    writes_scene = True

    def run(self, context: Context) -> None:
        start, end = ends_of(context)
        with keeping_found_slide(settings_of(context)):
            use_empties(context, end, start)
        for kept in settings_of(context).axes:
            if (kept.start, kept.end) == (start, end):
                kept.start = end
                kept.end = start
        include_scene_in_undo(context)


class ARBITRARY_AXIS_OT_keep_axis(Action, Operator):
    """Add the present axis to the list. Setting a new axis then leaves it alone, and one click brings it back"""

    bl_idname = "arbitrary_axis.keep_axis"
    bl_label = "Keep Axis"
    writes_scene = True

    def run(self, context: Context) -> None:
        settings = settings_of(context)
        start, end = ends_of(context)
        if settings.axis_index >= 0:
            raise Refusal(
                'This axis is kept already, as "{name}": set another first',
                name=settings.axes[settings.axis_index].name,
            )
        # With one name more than there are axes, at least one is unused.
        names = [f"Axis {number}" for number in range(1, len(settings.axes) + 2)]
        unused_name = next(name for name in names if name not in settings.axes)
        kept = settings.axes.add()
        kept.name = unused_name
        kept.start = start
        kept.end = end
        kept.found_slide = found_slide_in_use(settings)
        kept.is_slider = not settings.angle
        include_scene_in_undo(context)


class ARBITRARY_AXIS_OT_use_axis(Action, Operator):
    """Return to this axis"""

    bl_idname = "arbitrary_axis.use_axis"
    bl_label = "Use Kept Axis"
    writes_scene = True
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(name="Index", min=0, options=FRESH)

    def run(self, context: Context) -> None:
        settings = settings_of(context)
        if self.index >= len(settings.axes):
            raise Refusal("There are only {count} kept axes: choose one of those", count=len(settings.axes))
        settings.axis_index = self.index
        include_scene_in_undo(context)


class ARBITRARY_AXIS_OT_forget_axis(Action, Operator):
    """Take the present axis off the list. Its empties stay"""

    bl_idname = "arbitrary_axis.forget_axis"
    bl_label = "Forget Axis"
    writes_scene = True

    def run(self, context: Context) -> None:
        settings = settings_of(context)
        if settings.axis_index < 0:
            raise Refusal("The present axis is not in the list: use the one to forget first")
        settings.axes.remove(settings.axis_index)
        include_scene_in_undo(context)


classes = (
    ARBITRARY_AXIS_OT_set_axis,
    ARBITRARY_AXIS_OT_flip,
    ARBITRARY_AXIS_OT_keep_axis,
    ARBITRARY_AXIS_OT_use_axis,
    ARBITRARY_AXIS_OT_forget_axis,
)
