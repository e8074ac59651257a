"""Fans: windows in which one vertex, the hub, gains surprisingly many new partners, its spokes.

`links` finds the edge at which each pair first meets, `windows` chooses the windows that `chance`
does not explain, and `edges` gathers what the hub and its spokes did in them.
"""
