"""Finding an axis or an angle in geometry."""
