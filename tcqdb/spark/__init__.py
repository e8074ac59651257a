"""The same query on Spark, for graphs that one machine cannot hold. Needs the extra `spark`.

Blocks of start times go to executors, which run the local engine on them through Arrow. No
edges pass through the driver, except those of a scan's candidates.
Only the names listed here are public.
"""

from tcqdb.errors import needs_extra

with needs_extra("spark"):
    import pyspark  # noqa: F401

from tcqdb.spark.api import count, episodes, query, scan
from tcqdb.spark.results import SparkEpisodes, SparkResult

__all__ = ["SparkEpisodes", "SparkResult", "count", "episodes", "query", "scan"]
