"""Read what the user sees: the viewports, and the meshes in them with their modifiers and instances."""
