"""Read the scene's axis from its two empties, place those, and find an axis in the selection or around it."""
