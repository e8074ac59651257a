"""Any file or frame becomes one typed relation of edges, plus what was assumed.

`formats/` reads an input as a grid of cells, `columns/` finds the ends and the time among them,
and `values/` gives them types. `staging.py` does all three for files, `line_reader.py` for streams.
"""

from tcqdb.ingest.formats.decoding import MAX_LINE
from tcqdb.ingest.formats.signatures import kind_of
from tcqdb.ingest.line_reader import LineReader
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.raw_table import NoRowsError
from tcqdb.ingest.staging import Staged, stage
from tcqdb.ingest.values.time_units import unix_unit
from tcqdb.ingest.vertex_table import StagedVertices, read_table, stage_vertices

__all__ = [
    "MAX_LINE",
    "LineReader",
    "NoRowsError",
    "ReadOptions",
    "Staged",
    "StagedVertices",
    "check_options",
    "kind_of",
    "read_table",
    "stage",
    "stage_vertices",
    "unix_unit",
]
