"""Replaces joints by plain keys, which any exporter carries.

A bake first *records* the motion, on the timeline and in each clip. It then plans the keys, which may still refuse.
Only then does it take the rigs apart and write the keys. `bake.py` has these steps in order.
"""
