"""Draw points, lines and shaded faces with shaders that work under OpenGL, Vulkan and Metal."""

from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Context
from gpu_extras.batch import batch_for_shader

from ..core.arrays import Floats, unit
from ..scene.blocks.arrays import as_matrix, floats
from ..scene.visible.viewport import ui_scale

# The direction toward the light, in view space.
_LIGHT = np.array((-0.4, 0.6, 0.7))
_VERTEX_SOURCE = """
void main() {
    place = pos;
    gl_Position = ModelViewProjectionMatrix * vec4(pos, 1.0);
}
"""
# Each face's normal comes from how its position changes across the screen, so winding does not matter.
_FRAGMENT_SOURCE = """
void main() {
    vec3 normal = normalize(cross(normalize(dFdx(place)), normalize(dFdy(place))));
    float lit = 0.4 + 0.6 * abs(dot(normal, light.xyz));
    /* Theme colours are sRGB, and the viewport's overlay is linear. */
    result = vec4(pow(color.rgb * lit, vec3(2.2)), color.a);
}
"""
# The shaders that this module has compiled, by primitive type.
_shaders: dict[str, Any] = {}


def _compile_face_shader() -> Any:
    types: Any = gpu.types
    interface = types.GPUStageInterfaceInfo("arbitrary_axis_faces")
    interface.smooth("VEC3", "place")
    info = types.GPUShaderCreateInfo()
    info.push_constant("MAT4", "ModelViewProjectionMatrix")
    info.push_constant("VEC4", "color")
    info.push_constant("VEC4", "light")
    info.vertex_in(0, "VEC3", "pos")
    info.vertex_out(interface)
    info.fragment_out(0, "VEC4", "result")
    info.vertex_source(_VERTEX_SOURCE)
    info.fragment_source(_FRAGMENT_SOURCE)
    return gpu.shader.create_from_info(info)


def _shader(primitive: str) -> Any:
    if primitive == "LINES":
        return gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    if primitive == "POINTS":
        # From Blender 4.5 on, Vulkan gives points a size only in a shader of their own.
        return gpu.shader.from_builtin("POINT_UNIFORM_COLOR" if bpy.app.version >= (4, 5) else "UNIFORM_COLOR")
    if primitive not in _shaders:
        _shaders[primitive] = _compile_face_shader()
    return _shaders[primitive]


def _primitive_of(positions: Floats) -> str:
    if positions.ndim == 2:
        return "POINTS"
    return "LINES" if positions.shape[1] == 2 else "TRIS"


def forget_shaders() -> None:
    """Free the compiled shaders. They are compiled again when they are next needed."""
    _shaders.clear()


class Batch:
    """Points (N, 3), segments (N, 2, 3) or triangles (N, 3, 3), sent to the graphics card once."""

    def __init__(self, positions: Floats) -> None:
        self._batch = None
        if len(positions):
            self._primitive: Any = _primitive_of(positions)
            flat = positions.reshape(-1, 3)
            # Positions are stored relative to the first, since float32 is coarse far from the origin.
            self._world_from_local = np.eye(4)
            self._world_from_local[:3, 3] = flat[0]
            local: Any = np.ascontiguousarray(flat - flat[0], np.float32)
            self._batch = batch_for_shader(_shader(self._primitive), self._primitive, {"pos": local})

    def draw(
        self,
        context: Context,
        colour: Any,
        alpha: float,
        pixels: float = 1.0,
        matrix: Floats | None = None,
        nearer: float = 0.0,
    ) -> None:
        """Draw the batch, transformed by the 4×4 `matrix`, with `pixels` as the line width or point size.

        `nearer` moves it toward the viewer by that fraction of its distance, so that it covers a coincident surface.
        """
        if self._batch is None:
            return
        view = context.region_data
        depth_offset = np.eye(4)
        if view.is_perspective:
            depth_offset[:3] *= 1 - nearer
        else:
            depth_offset[2, 3] = nearer * view.view_distance
        world_from_local = self._world_from_local
        if matrix is not None:
            world_from_local = matrix @ world_from_local
        view_from_local = depth_offset @ floats(view.view_matrix) @ world_from_local
        shader = _shader(self._primitive)
        size = pixels * ui_scale(context)
        with gpu.matrix.push_pop():  # pyright: ignore
            gpu.matrix.load_matrix(as_matrix(view_from_local))
            shader.bind()
            shader.uniform_float("color", (*colour[:3], alpha))
            if self._primitive == "LINES":
                shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
                shader.uniform_float("lineWidth", size)
            elif self._primitive == "POINTS":
                gpu.state.point_size_set(size)
            else:
                shader.uniform_float("light", (*unit(_LIGHT @ view_from_local[:3, :3]), 0.0))
            self._batch.draw(shader)


def draw_line_on_top(context: Context, ends: Floats, colour: Any, alpha: float, pixels: float) -> None:
    """Draw a line between (2, 3) ends in front of everything. This sets the GPU state itself, as a gizmo must."""
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    Batch(ends[None]).draw(context, colour, alpha, pixels)
    gpu.state.blend_set("NONE")
