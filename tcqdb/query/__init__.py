"""What a user asks for: as it was typed, in small checked values, and as it holds on one graph."""

from tcqdb.query.asked import (
    ALGORITHMS,
    BY_KIND,
    FAN_SPOKES,
    MAX_CHANCE,
    MAX_CORES,
    CoreQuery,
    Degrees,
    EpisodeQuery,
    FanQuery,
    Query,
    Resolved,
    ScanQuery,
)
from tcqdb.query.edges import EdgeChoice, Selection
from tcqdb.query.options import Vertex, Vertices, flag, vertex_name, whole_number

__all__ = [
    "ALGORITHMS",
    "BY_KIND",
    "FAN_SPOKES",
    "MAX_CHANCE",
    "MAX_CORES",
    "CoreQuery",
    "Degrees",
    "EdgeChoice",
    "EpisodeQuery",
    "FanQuery",
    "Query",
    "Resolved",
    "ScanQuery",
    "Selection",
    "Vertex",
    "Vertices",
    "flag",
    "vertex_name",
    "whole_number",
]
