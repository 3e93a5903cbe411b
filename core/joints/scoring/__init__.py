"""Scores how likely each proposed hinge or slider is to be the part's real joint.

A *measure* is a geometric quantity that is computed once for all candidates. A *cue* is a function of the measures that
gives each candidate a number, mostly from 0 to 1, as evidence for it or against it. A candidate's score is the sum of
its cues, each times a fitted *weight*. Hinges, sliders and strokes each have their own cues.
"""
