"""Letting the keys and the driver of one property animate a custom property too."""

from typing import Any

from ...transforms.keys import fcurve_collections
from .driver_order import as_expression, value_variables

_KEY = ("co", "handle_left", "handle_right")
_KEY_SHAPE = ("interpolation", "easing", "handle_left_type", "handle_right_type", "back", "amplitude", "period")
_TARGET = ("id", "data_path", "bone_target", "transform_type", "transform_space", "rotation_mode", "context_property")


def _settings(modifier: Any) -> dict[str, Any]:
    names = (one.identifier for one in modifier.bl_rna.properties if not one.is_readonly)
    values = {name: getattr(modifier, name) for name in names if name not in ("active", "show_expanded")}
    return {name: value[:] if hasattr(value, "__len__") else value for name, value in values.items()}


def _curve_summary(curve: Any) -> list[Any]:
    found = [curve.mute or bool(curve.group and curve.group.mute), curve.extrapolation]
    for key in curve.keyframe_points:
        found += [getattr(key, name)[:] for name in _KEY] + [getattr(key, name) for name in _KEY_SHAPE]
    return found + [(modifier.type, _settings(modifier)) for modifier in curve.modifiers]


def driver_summary(curve: Any) -> list[Any]:
    """What its value follows from, in plain values that may be kept."""
    driver = curve.driver
    found = [as_expression(driver), driver.use_self, *_curve_summary(curve)]
    for variable in value_variables(driver):
        found.append(variable.type)
        for target in variable.targets:
            found += [target.id and target.id.session_uid, *(getattr(target, name) for name in _TARGET[1:])]
    return found


def _fill(copy: Any, source: Any) -> None:
    # Locked, so that no editor moves these keys, or holds on to them while they are replaced.
    copy.lock = copy.hide = True
    copy.select = False
    copy.mute, copy.extrapolation = _curve_summary(source)[:2]
    copy.keyframe_points.clear()
    copy.keyframe_points.add(len(source.keyframe_points))
    for key, original in zip(copy.keyframe_points, source.keyframe_points, strict=True):
        for name in (*_KEY_SHAPE, *_KEY):
            setattr(key, name, getattr(original, name))
        key.select_control_point = key.select_left_handle = key.select_right_handle = False
    for modifier in list(copy.modifiers):
        copy.modifiers.remove(modifier)
    for original in source.modifiers:
        modifier = copy.modifiers.new(original.type)
        for name, value in _settings(original).items():
            setattr(modifier, name, value)


def _copy_keys(user: Any, source: Any, path: str, curves: Any) -> bool:
    copy = curves.find(path)
    if (source and _curve_summary(source)) == (copy and _curve_summary(copy)):
        return True
    if user.action.library:
        return False
    if source is None:
        curves.remove(copy)
    else:
        _fill(copy or curves.new(path), source)
    user.action.update_tag()
    return True


def copy_animation(block: Any, source: str | None, index: int, path: str, *, keys: bool = True) -> bool:
    """Animate `path` as `source` is, or not at all. Returns whether that was possible."""
    animation = block.animation_data
    if animation is None:
        return True
    driver, copy = source and animation.drivers.find(source, index=index), animation.drivers.find(path)
    if (driver and driver_summary(driver)) != (copy and driver_summary(copy)):
        if copy:
            animation.drivers.remove(copy)
        if driver:
            copy = animation.drivers.from_existing(src_driver=driver)
            copy.data_path, copy.array_index = path, 0
            # Setting this has Blender see the new driver's relations.
            copy.driver.expression = driver.driver.expression
        block.update_tag(refresh={"OBJECT"})
    strips = (strip for track in animation.nla_tracks for strip in track.strips)
    users = ((user, curves) for user in (animation, *strips) if keys for curves in fcurve_collections(user))
    return all([_copy_keys(user, source and curves.find(source, index=index), path, curves) for user, curves in users])  # noqa: C419
