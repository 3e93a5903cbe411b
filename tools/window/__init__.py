"""Drive Blender in a real window."""
