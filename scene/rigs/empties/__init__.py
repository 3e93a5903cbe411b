"""Joints that move whole objects.

Such a rig is two empties. The *mount* has its local Z on the axis, and stays still. The *joint empty* is its child, and
turns about that Z or slides along it. The parts are children of the joint empty.
"""
