"""An old import path, until its users take the name from `tcqdb.ingest`."""

from tcqdb.ingest import unix_unit

__all__ = ["unix_unit"]
