"""What the user sees: viewports, and the meshes in them with their modifiers and instances."""
