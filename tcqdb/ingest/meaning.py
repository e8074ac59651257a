"""An old import path, until its users take the name from `tcqdb.ingest`."""

from tcqdb.ingest import check_options

__all__ = ["check_options"]
