"""Reading and writing a mesh in Edit Mode."""
