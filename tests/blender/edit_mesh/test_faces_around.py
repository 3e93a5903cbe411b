import pytest
from arbitrary_axis.scene.edit_mesh.faces_around import FacesAround
from scenes import edit, primitive


@pytest.mark.parametrize(
    ("shift", "expected"), [((-0.002, 0.002), False), ((-0.04, 0.04), True), ((0.04, 0.04), False)]
)
def test_quads_are_split_anew_when_their_usual_diagonal_would_fold_them(shift, expected):
    """Blender splits the cells of a grid along (1, 1). Moving a corner over that diagonal makes its cell concave."""
    bm = edit(primitive("grid", {"x_subdivisions": 40, "y_subdivisions": 40}), [])
    vertex = bm.verts[20 * 41 + 20]
    around = FacesAround([vertex], rigid=True)
    vertex.co.xy = shift
    firsts = {face: {face.verts[0], face.verts[2]} for face in vertex.link_faces}
    halves = [
        {loop.vert for loop in one} >= firsts[one[0].face] for one in bm.calc_loop_triangles() if one[0].face in firsts
    ]
    assert around.needs_new_triangles() == (not all(halves)) == expected
