"""tcqdb as a plugin of dbt-duckdb, which finds it as `tcqdb.Plugin`."""

from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin

from tcqdb.database import register


class Plugin(BasePlugin):
    def configure_cursor(self, cursor: Any) -> None:
        """dbt runs each model on a cursor, which sees no temporary macro of its connection."""
        register(cursor)
