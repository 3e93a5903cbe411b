"""What the operators are built on: plain actions, gestures with the mouse, and work that Esc can stop."""
