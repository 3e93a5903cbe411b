"""One module for each kind of selection. `table.py` says which mode has which."""
