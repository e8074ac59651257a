"""Finds the rules and spans at which a graph has more cohesion than chance gives.

`shuffle` makes the copies that stand for chance, `curves` counts the vertices in a core at every
span, and `choice` goes from those counts to a few settings and their episodes.
"""
