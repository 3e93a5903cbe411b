"""Joints that move together: the ratio between two joints, and the closed-form motion of a loop of three.

A ratio is measured from the parts' shapes in `ratios.py`. A loop (`loops.py`) is projected into its plane
(`planar.py`), solved there (`dyads.py`, `closures.py`) and written as driver expressions (`solving.py`).
"""
