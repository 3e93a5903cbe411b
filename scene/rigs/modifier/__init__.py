"""A live rotation as a Geometry Nodes modifier, which follows the two empties and leaves the mesh data alone."""
