"""Read and write a mesh in Edit Mode."""
