"""Triangle meshes: as they arrive, welded, in canonical form, as point samples, and under a ray.

Throughout core, `points` have shape (N, 3), `triangles` are (M, 3) indices of points, and `corners` are the (M, 3, 3)
coordinates of triangles. A `box` is an axis-aligned (2, 3) array of its low and its high corner. `rows` are indices
into the first dimension of an array, usually that of the triangles.
"""
