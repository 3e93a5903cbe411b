"""Each module here implements one `Kind` of selection. `table.py` says which mode has which."""
