"""The same query on Spark, for graphs that one machine cannot hold. Needs the extra `spark`.

Blocks of start times go to executors, which run the local engine on them through Arrow. Edges
never pass through the driver. Only the names listed here are public.
"""

from tcqdb.errors import needs_extra

with needs_extra("spark"):
    import pyspark  # noqa: F401

from tcqdb.spark.api import count, episodes, query
from tcqdb.spark.results import SparkEpisodes, SparkResult

__all__ = ["SparkEpisodes", "SparkResult", "count", "episodes", "query"]
