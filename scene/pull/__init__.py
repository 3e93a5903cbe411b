"""Finds the part under the pointer and the joints that it may move by, so that Pull needs no selection and no axis."""
