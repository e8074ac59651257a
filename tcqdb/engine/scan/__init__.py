"""Finds the episodes that chance does not explain, and gives each its evidence.

`search` runs one stretch of time. `screening` narrows the edges for each of the `rules` and spans,
`candidates` are the episodes among them, `evidence` weighs each against its `surroundings` in the
graph's `activity`, and the `packing` settles overlaps. `stretches` cuts a large graph, `listing`
ranks what all stretches gave, and `shuffle` makes copies to check the whole on.
"""
