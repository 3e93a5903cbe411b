"""Chooses, in an assembly, the part that a given piece belongs to.

`proposals.py` lists the groups that hold the piece, and `completing.py` adds what would have to move with each.
`part_measures.py` and `part_cues.py` judge them, and `ranking.py` orders them. `correcting.py` weighs the result
against what the user has done.
"""
