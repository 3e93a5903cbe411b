"""Joints that move together. A *follower* has a driver that reads the output of its *leader*.

A *link* makes one joint follow another by a ratio. A *pin* closes a loop of three joints, two of which then follow the
third. A *mechanism* is a set of joints that links and pins connect.
"""
