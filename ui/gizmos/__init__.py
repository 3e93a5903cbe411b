"""Gizmos for the lines that can be hovered over and clicked in the viewport."""
