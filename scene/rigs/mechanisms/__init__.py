"""Joints that move together. A joint is a hinge or a slider."""
