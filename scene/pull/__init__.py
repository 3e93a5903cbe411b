"""Taking hold of whatever is under the pointer, with no selection and no axis."""
