"""An old import path, until its users take the name from `tcqdb.ingest`."""

from tcqdb.ingest import LineReader

__all__ = ["LineReader"]
