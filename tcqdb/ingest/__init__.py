"""Any file or frame becomes one typed relation of edges, plus what was assumed.

`formats/` reads an input as a grid of cells, `columns/` finds the ends and the time among them,
and `values/` gives them types. `staging.py` does all three for files, `line_reader.py` for streams.
"""

from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.formats.decoding import MAX_LINE
from tcqdb.ingest.formats.marks import kind_of
from tcqdb.ingest.line_reader import LineReader
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.staging import Staged, stage
from tcqdb.ingest.values.time_units import unix_unit

__all__ = [
    "MAX_LINE",
    "LineReader",
    "ReadOptions",
    "Staged",
    "check_options",
    "kind_of",
    "stage",
    "unix_unit",
    "vocabulary",
]
