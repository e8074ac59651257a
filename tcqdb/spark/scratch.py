"""Where a job keeps what it reads twice: on the executors, or as Parquet in a shared folder."""

import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from itertools import count
from pathlib import Path, PurePath

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from tcqdb.errors import UsageError
from tcqdb.spark.session import is_connect, is_local


class Scratch:
    """All that it holds is freed by `cleanup`."""

    def __init__(self, spark: SparkSession, cleanup: ExitStack) -> None:
        self.spark, self._cleanup, self._numbers = spark, cleanup, count()

    def cached(self, frame: DataFrame) -> DataFrame:
        """Computed once, or again if an executor is lost."""
        if not self._can_persist:
            return self.fixed(frame)
        self._cleanup.callback(frame.unpersist)
        return frame.persist()

    def fixed(self, frame: DataFrame) -> DataFrame:
        """Computed now and never again, so its rows cannot change and its plan is short."""
        if self._can_checkpoint:
            return frame.localCheckpoint()
        url = spark_path(self.new_path("This Spark can neither cache nor checkpoint."))
        frame.write.parquet(url)
        return self.spark.read.schema(frame.schema).parquet(url)

    @property
    def keeps_partitions(self) -> bool:
        """Whether `cached` does."""
        return self._can_persist or self._can_checkpoint

    def new_path(self, why_needed: str = "Executors cannot read a database here.") -> Path:
        """In a folder that both this process and the executors can reach."""
        if not (os.environ.get("TCQDB_SPARK_SCRATCH") or is_local(self.spark)):
            raise UsageError(
                f"{why_needed} Set TCQDB_SPARK_SCRATCH to a folder that all machines share."
            )
        return self._folder / str(next(self._numbers))

    @cached_property
    def _folder(self) -> Path:
        shared = os.environ.get("TCQDB_SPARK_SCRATCH") or None
        if shared and not os.path.isdir(shared):
            raise UsageError(f"TCQDB_SPARK_SCRATCH is {shared}, which is not a folder.")
        folder = tempfile.TemporaryDirectory(prefix="tcqdb-", dir=shared)
        return Path(self._cleanup.enter_context(folder)).absolute()

    @cached_property
    def _can_persist(self) -> bool:
        return self._allows(lambda frame: frame.persist().unpersist())

    @cached_property
    def _can_checkpoint(self) -> bool:
        return self._allows(lambda frame: frame.localCheckpoint())

    def _allows(self, action: Callable[[DataFrame], object]) -> bool:
        """Serverless compute, which is always behind Spark Connect, refuses some."""
        try:
            if is_connect(self.spark):
                action(self.spark.range(1, numPartitions=1))
        except PySparkException:
            return False
        return True


def spark_path(path: PurePath) -> str:
    """Databricks reaches a volume by its bare path. Elsewhere that could mean HDFS.

    Hadoop decodes no `%20`, so this is not `as_uri`.
    """
    if path.is_relative_to("/Volumes") and sys.platform != "darwin":  # there it is a disk
        return str(path)
    return f"file:///{path.as_posix().removeprefix('/')}"
