"""Ties a slide that the add-on found, such as a drawer's travel, to the axis that it was found with.

A found slide takes the place of the panel's Slide, and that of a slider takes the place of its Angle too. Both come
back when the axis is another. Property callbacks call this module, so like them it must not import bpy.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

# A start and an end, in float32 as Blender stores them.
Ends = Sequence[Sequence[float]]


def end_locations(settings: Any) -> Ends:
    """Return the location channels of those of Start and End that are set. Moving a parent does not change these."""
    return [obj.location[:] for obj in (settings.start, settings.end) if obj]


def was_found_elsewhere(settings: Any, ends: Ends) -> bool:
    """Return whether there is a found slide that came with other ends than these. Their order does not matter."""
    if not settings.is_property_set("found_ends"):
        return False
    return {tuple(end) for end in ends} != {settings.found_ends[:3], settings.found_ends[3:]}


def _has_lapsed(settings: Any) -> bool:
    """Return whether the found slide's empties have been moved and there is an angle, whichever came first."""
    return bool(settings.angle) and was_found_elsewhere(settings, end_locations(settings))


def found_slide_in_use(settings: Any) -> float:
    """Return the found slide, or 0 if there is none, it has lapsed, or the user has typed another."""
    if settings.slide == settings.found_slide and not _has_lapsed(settings):
        return settings.found_slide
    return 0.0


def own_angle_and_slide(settings: Any) -> tuple[float, float]:
    """Return the angle and the slide that the panel would have without the found slide."""
    angle = settings.angle or settings.angle_before_slide
    if settings.slide == settings.found_slide:
        return angle, settings.own_slide
    return angle, settings.slide


def slide_in_force(settings: Any) -> float:
    """Return the slide that goes with the panel's axis and angle.

    Blender calls no function when an empty is moved, so the Slide property may still hold a slide that has lapsed.
    """
    if settings.slide == settings.found_slide and _has_lapsed(settings):
        return settings.own_slide
    return settings.slide


def tie_to_present_ends(settings: Any) -> None:
    """Record that the found slide belongs to Start and End where they are now. Both must be set."""
    settings.found_ends = [coordinate for end in end_locations(settings) for coordinate in end]


@contextmanager
def keeping_found_slide(settings: Any) -> Iterator[None]:
    """Let Start and End be swapped without dropping the found slide, even if they have been moved since it came."""
    if not settings.is_property_set("found_ends"):
        yield
        return
    found_ends = settings.found_ends[:]
    tie_to_present_ends(settings)
    yield
    settings.found_ends = found_ends


def drop_found_slide(settings: Any) -> None:
    """Give the panel the user's own angle and slide back."""
    angle, slide = own_angle_and_slide(settings)
    for name in ("found_ends", "found_slide", "own_slide", "angle_before_slide"):
        settings.property_unset(name)
    settings.angle = angle
    settings.slide = slide


def set_found_slide(settings: Any, slide: float, *, turns: bool) -> None:
    """Put a slide that was found with the present axis into the panel. If the axis is a slider's, `turns` is false."""
    drop_found_slide(settings)
    settings.own_slide = settings.slide
    settings.slide = slide
    settings.found_slide = slide
    if not turns:
        settings.angle_before_slide = settings.angle
        settings.angle = 0.0
    tie_to_present_ends(settings)
