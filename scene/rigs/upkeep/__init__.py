"""The handlers that keep rigs intact while the user works, and all that they remember between calls."""
