"""A turn as a Geometry Nodes modifier."""
