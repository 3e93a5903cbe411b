"""Joints that are pose bones, and turn about or slide along their own Y axis.

A *flap* is a part of a mesh that such a bone moves. The flaps of one mesh share a *rig armature*, which the add-on
makes, and whose root bone holds the rest of the mesh still. A bone of a user's own armature can be made a joint too.
"""
