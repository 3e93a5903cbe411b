"""The scene's axis: reading it, placing it, and finding one."""
