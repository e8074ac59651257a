"""An old import path, until its users take the name from `tcqdb.ingest`."""

from tcqdb.ingest import MAX_LINE

__all__ = ["MAX_LINE"]
