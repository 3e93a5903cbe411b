"""The geometry and text behind dragging, the overlay and the Maths panel, without Blender."""
