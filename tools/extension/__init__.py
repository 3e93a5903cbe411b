"""Build and install the zip."""
