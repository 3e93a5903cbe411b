"""Joints that move whole objects.

Such a rig is two empties. The *mount* holds the axis. The *joint empty* is its child, and turns about its own Z or
slides along it. The parts are children of the joint empty.

The *rest frame* is where the joint empty is at the value 0. It is the mount's own frame, except under an unevenly
scaled parent, where the two differ by a rotation. `mounts.py` says why.
"""
