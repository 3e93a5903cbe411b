"""Find the edge, round surface or flat face under the pointer, for Pick Axis."""
