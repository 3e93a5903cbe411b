"""Lines, points and shaded faces on the graphics card, with shaders that work under OpenGL, Vulkan and Metal."""

from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Context
from gpu_extras.batch import batch_for_shader

from ..core.arrays import Floats, unit
from ..scene.blocks.arrays import as_matrix, floats
from ..scene.visible.viewport import ui_scale

# Toward the light, in the view's space.
_LIGHT = np.array((-0.4, 0.6, 0.7))
_PLACING = """
void main() {
    place = pos;
    gl_Position = ModelViewProjectionMatrix * vec4(pos, 1.0);
}
"""
# Each face's normal comes from how its place changes across the screen, so winding does not matter.
_SHADING = """
void main() {
    vec3 normal = normalize(cross(normalize(dFdx(place)), normalize(dFdy(place))));
    float lit = 0.4 + 0.6 * abs(dot(normal, light.xyz));
    /* Theme colours are sRGB, and the viewport's overlay is linear. */
    result = vec4(pow(color.rgb * lit, vec3(2.2)), color.a);
}
"""
_shaders: dict[str, Any] = {}


def _shader(kind: str) -> Any:
    if kind == "LINES":
        return gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    if kind == "POINTS":
        # From Blender 4.5 on, Vulkan gives points a size only in a shader of their own.
        return gpu.shader.from_builtin("POINT_UNIFORM_COLOR" if bpy.app.version >= (4, 5) else "UNIFORM_COLOR")
    if kind not in _shaders:
        types: Any = gpu.types
        info, between = types.GPUShaderCreateInfo(), types.GPUStageInterfaceInfo("arbitrary_axis_faces")
        between.smooth("VEC3", "place")
        info.push_constant("MAT4", "ModelViewProjectionMatrix")
        info.push_constant("VEC4", "color")
        info.push_constant("VEC4", "light")
        info.vertex_in(0, "VEC3", "pos")
        info.vertex_out(between)
        info.fragment_out(0, "VEC4", "result")
        info.vertex_source(_PLACING)
        info.fragment_source(_SHADING)
        _shaders[kind] = gpu.shader.create_from_info(info)
    return _shaders[kind]


def forget_shaders() -> None:
    _shaders.clear()


class Batch:
    """Points (N, 3), segments (N, 2, 3) or triangles (N, 3, 3), sent to the graphics card once."""

    def __init__(self, positions: Floats) -> None:
        self._batch = None
        if len(positions):
            self._kind: Any = "POINTS" if positions.ndim == 2 else ("LINES", "TRIS")[positions.shape[1] - 2]
            flat = positions.reshape(-1, 3)
            # Measured from one of them, since float32 is coarse far from the origin.
            self._world_from_local = np.eye(4)
            self._world_from_local[:3, 3] = flat[0]
            local: Any = np.ascontiguousarray(flat - flat[0], np.float32)
            self._batch = batch_for_shader(_shader(self._kind), self._kind, {"pos": local})

    def draw(
        self,
        context: Context,
        colour: Any,
        alpha: float,
        pixels: float = 1.0,
        matrix: Floats | None = None,
        nearer: float = 0.0,
    ) -> None:
        """`nearer` lifts it toward the viewer by that share of its distance, over a surface in the same place."""
        if self._batch is None:
            return
        view, lift = context.region_data, np.eye(4)
        if view.is_perspective:
            lift[:3] *= 1 - nearer
        else:
            lift[2, 3] = nearer * view.view_distance
        world_from_local = self._world_from_local if matrix is None else matrix @ self._world_from_local
        view_from_local = lift @ floats(view.view_matrix) @ world_from_local
        shader = _shader(self._kind)
        size = pixels * ui_scale(context)
        with gpu.matrix.push_pop():  # pyright: ignore
            gpu.matrix.load_matrix(as_matrix(view_from_local))
            shader.bind()
            shader.uniform_float("color", (*colour[:3], alpha))
            if self._kind == "LINES":
                shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
                shader.uniform_float("lineWidth", size)
            elif self._kind == "POINTS":
                gpu.state.point_size_set(size)
            else:
                shader.uniform_float("light", (*unit(_LIGHT @ view_from_local[:3, :3]), 0.0))
            self._batch.draw(shader)


def draw_line_on_top(context: Context, ends: Floats, colour: Any, alpha: float, pixels: float) -> None:
    """For a gizmo, which must set the state of the graphics card itself."""
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    Batch(ends[None]).draw(context, colour, alpha, pixels)
    gpu.state.blend_set("NONE")
