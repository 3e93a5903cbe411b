"""What can be hovered over and clicked in the viewport."""
