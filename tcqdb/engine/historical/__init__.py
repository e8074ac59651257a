"""The historical query: the core of one given window, asked for many windows at once.

`peeling` takes each window by itself, and costs as much as the windows hold together. `sweeping`
builds the PHC-Index, and costs as much as the graph holds, once for each k. `answers` chooses.
"""
