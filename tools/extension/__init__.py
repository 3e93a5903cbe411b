"""Building and installing the zip."""
