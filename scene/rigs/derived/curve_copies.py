"""Makes a custom property follow the same keys and the same driver as another property of its object."""

from typing import Any

from bpy.types import Object

from ...transforms.keys import fcurve_collections
from .driver_order import as_expression, value_variables

_KEY_POSITIONS = ("co", "handle_left", "handle_right")
_KEY_SETTINGS = ("interpolation", "easing", "handle_left_type", "handle_right_type", "back", "amplitude", "period")
_TARGET_SETTINGS = (
    "data_path",
    "bone_target",
    "transform_type",
    "transform_space",
    "rotation_mode",
    "context_property",
)
# These settings of an F-curve modifier affect only how the editor shows it.
_DISPLAY_SETTINGS = ("active", "show_expanded")


def _modifier_settings(modifier: Any) -> dict[str, Any]:
    """Return the settings of an F-curve modifier as plain values."""
    settings = {}
    for prop in modifier.bl_rna.properties:
        if prop.is_readonly or prop.identifier in _DISPLAY_SETTINGS:
            continue
        value = getattr(modifier, prop.identifier)
        if hasattr(value, "__len__"):
            value = value[:]
        settings[prop.identifier] = value
    return settings


def _is_muted(curve: Any) -> bool:
    return curve.mute or bool(curve.group and curve.group.mute)


def _curve_summary(curve: Any) -> list[Any] | None:
    """Return plain values that are equal for two F-curves if these play the same, or None if there is no curve."""
    if curve is None:
        return None
    summary = [_is_muted(curve), curve.extrapolation]
    for key in curve.keyframe_points:
        summary += [getattr(key, name)[:] for name in _KEY_POSITIONS]
        summary += [getattr(key, name) for name in _KEY_SETTINGS]
    summary += [(modifier.type, _modifier_settings(modifier)) for modifier in curve.modifiers]
    return summary


def driver_summary(curve: Any) -> list[Any] | None:
    """Return plain values that are equal for two drivers that give the same value, or None if there is no driver."""
    if curve is None:
        return None
    driver = curve.driver
    summary = [as_expression(driver), driver.use_self, _curve_summary(curve)]
    for variable in value_variables(driver):
        summary.append(variable.type)
        for target in variable.targets:
            summary.append(target.id.session_uid if target.id else None)
            summary += [getattr(target, name) for name in _TARGET_SETTINGS]
    return summary


def can_copy_curve(curve: Any) -> bool:
    """Return whether `copy_curve` copies all of the F-curve. It leaves out samples and the points of an envelope."""
    return not curve.sampled_points and all(modifier.type != "ENVELOPE" for modifier in curve.modifiers)


def copy_curve(copy: Any, source: Any) -> None:
    """Replace the keys and the modifiers of one F-curve by those of another."""
    copy.mute = _is_muted(source)
    copy.extrapolation = source.extrapolation
    copy.keyframe_points.clear()
    copy.keyframe_points.add(len(source.keyframe_points))
    for key, original in zip(copy.keyframe_points, source.keyframe_points, strict=True):
        for name in (*_KEY_SETTINGS, *_KEY_POSITIONS):
            setattr(key, name, getattr(original, name))
        key.select_control_point = key.select_left_handle = key.select_right_handle = False
    for modifier in list(copy.modifiers):
        copy.modifiers.remove(modifier)
    for original in source.modifiers:
        modifier = copy.modifiers.new(original.type)
        for name, value in _modifier_settings(original).items():
            setattr(modifier, name, value)


def _overwrite_curve(copy: Any, source: Any) -> None:
    # The copy is locked and hidden, so that no editor moves its keys, or refers to them while they are replaced.
    copy.lock = True
    copy.hide = True
    copy.select = False
    copy_curve(copy, source)


def _find(curves: Any, path: str | None, index: int = 0) -> Any:
    if path is None:
        return None
    return curves.find(path, index=index)


def copy_driver(block: Object, source_path: str | None, copy_path: str, source_index: int = 0) -> None:
    """Give the copy the same driver as the source. If there is no source or it has no driver, the copy gets none."""
    if block.animation_data is None:
        return
    drivers: Any = block.animation_data.drivers
    source = _find(drivers, source_path, source_index)
    copy = drivers.find(copy_path)
    if driver_summary(source) == driver_summary(copy):
        return
    if copy:
        drivers.remove(copy)
    if source:
        copy = drivers.from_existing(src_driver=source)
        copy.data_path = copy_path
        copy.array_index = 0
        # Setting the expression makes Blender add the new driver to the dependency graph.
        copy.driver.expression = source.driver.expression
    block.update_tag(refresh={"OBJECT"})


def _copy_keys(action: Any, curves: Any, source_path: str | None, copy_path: str) -> bool:
    """Give the copy the same keys as the source within one action. Return whether it has them now."""
    source = _find(curves, source_path)
    copy = curves.find(copy_path)
    if _curve_summary(source) == _curve_summary(copy):
        return True
    if action.library:
        return False
    if source is None:
        curves.remove(copy)
    else:
        _overwrite_curve(copy or curves.new(copy_path), source)
    action.update_tag()
    return True


def copy_animation(block: Object, source_path: str | None, copy_path: str) -> bool:
    """Give the copy the same driver and keys as the source, or none if there is no source.

    Return False if the keys could not be copied because their action is linked from another file.
    """
    animation = block.animation_data
    if animation is None:
        return True
    copy_driver(block, source_path, copy_path)
    strips = [strip for track in animation.nla_tracks for strip in track.strips]
    is_copied = True
    for player in (animation, *strips):
        for curves in fcurve_collections(player):
            is_copied &= _copy_keys(player.action, curves, source_path, copy_path)
    return is_copied
