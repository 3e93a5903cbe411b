"""Where objects and pose bones are: their channels, parents and keys."""
