"""Give an object a new origin without changing how anything looks."""
