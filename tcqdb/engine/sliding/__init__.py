"""The core of every window of one length, found by halving the range of windows.

`link_runs` turns edges into the windows in which each pair is a link, `vertex_runs` finds the
windows in whose core each vertex is, and `live_edges` goes from those back to edges.
"""
