"""Base classes for the operators: plain actions, modal gestures, and slow work that Esc can cancel."""
