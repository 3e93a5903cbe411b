"""The tolerances that several modules share. A tolerance that only one module needs is defined in that module.

Blender stores coordinates in float32, and core computes in float64. Most tolerances therefore allow for the error
that a coordinate already has when it arrives. "Size" means the extent of the mesh or of the points at hand.
"""

# Keeps a divisor from being 0. It is far below any real value, so it changes no other result.
TINY = 1e-300
# The same, for a value that is then raised to a power, where `TINY` would underflow to 0.
TINY_SQUARABLE = 1e-30

# The error of a float32 coordinate after a few operations, as a fraction of the largest coordinate.
# One float32 step is up to 1.2e-7 of the value.
FLOAT32_ROUNDING = 4e-7
# The error of a coordinate from a text file with six decimals, such as OBJ, as a fraction of the size.
TEXT_FILE_ROUNDING = 2e-6
# The most that a test for "on the axis" or "in a line" allows for rounding, as a fraction of the size. Far from the
# world's origin, `FLOAT32_ROUNDING` alone would grow until it hid real detail.
MAX_ROUNDING_ALLOWANCE = 1e-3

# The smallest weld distance, as a fraction of the size. Welding uses a grid of at most 2²¹ cells along each side, and
# smaller cells would not span the mesh.
MIN_WELD_DISTANCE = 5e-7
# The largest weld distance, as a fraction of the size. A larger one would begin to merge real detail.
MAX_WELD_DISTANCE = 1e-4

# How far below 0 a barycentric coordinate may be for a ray to hit, so that no ray slips between two triangles.
BARYCENTRIC_TOLERANCE = 1e-6
# The angle in radians by which float32 rounding can make a half turn differ from π.
HALF_TURN_TOLERANCE = 1e-6
# Positions or lengths that differ by less than this fraction of the size are tied. It exceeds the error of a fit.
TIE_TOLERANCE = 1e-3
# Contact no deeper than this fraction of a moving part's size is only grazing, as that of a door with its gasket.
GRAZING_DEPTH = 0.02
# The error that float32 leaves in an entry of a matrix or a transform channel, after Blender has converted one into the
# other. Transforms that differ by less are equal.
TRANSFORM_TOLERANCE = 1e-5
