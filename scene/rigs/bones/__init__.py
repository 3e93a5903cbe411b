"""Hinges that are bones: flaps, creases and pose bones."""
