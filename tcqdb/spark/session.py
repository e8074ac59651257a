"""A Spark session for the length of some work, and Spark's errors in our words.

Nothing in this package uses `sparkContext` or RDDs, which Spark Connect lacks.
"""

import logging
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.logger import PySparkLogger
from pyspark.sql import SparkSession

from tcqdb.errors import TcqError, UsageError

Spark = SparkSession | str | None

_ZONE = "spark.sql.session.timeZone"
_NANOS_AS_INTEGERS = "spark.sql.legacy.parquet.nanosAsLong"
_CONNECT_MODE = "SPARK_CONNECT_MODE_ENABLED"  # PySpark sets it for good


@contextmanager
def session(spark: Spark) -> Iterator[SparkSession]:
    """Given a URL, starts a session and stops it afterwards, unless one is running."""
    if spark is not None and not isinstance(spark, str):
        if not hasattr(spark, "createDataFrame"):  # Connect's class is no SparkSession
            raise UsageError(f"spark= takes a SparkSession or a URL, not {spark!r}.")
        yield spark
    elif (running := SparkSession.getActiveSession()) is not None:
        master = None if is_connect(running) else setting(running, "spark.master")
        if spark not in (None, master):
            raise UsageError(
                f"A Spark session on {master or 'Spark Connect'} is running, so no other can "
                "start. Pass that session."
            )
        yield running
    elif spark is None:
        raise UsageError("Pass spark=, a SparkSession or a master URL such as local[*].")
    else:
        for name in ("SQL", "DataFrame"):  # these print a Java stack beside each raised error
            PySparkLogger.getLogger(f"{name}QueryContextLogger").setLevel(logging.CRITICAL)
        with ExitStack() as cleanup:
            with translated():
                start = _connected if spark.startswith("sc://") else _started
                started = start(spark, cleanup)
            yield started


def _started(master: str, cleanup: ExitStack) -> SparkSession:
    settings = {
        "spark.log.level": "ERROR",
        "spark.ui.showConsoleProgress": str(sys.stderr.isatty()),
        _ZONE: "UTC",  # as on one machine, for dates in --where
        _NANOS_AS_INTEGERS: "true",
    }
    if master.startswith("local"):  # all on this machine, so nothing listens beyond it
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        os.environ.setdefault("SPARK_SCALA_VERSION", "2.13")
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        settings |= {"spark.ui.enabled": "false", "spark.driver.host": os.environ["SPARK_LOCAL_IP"]}
    builder = SparkSession.builder.master(master).appName("tcqdb").config(map=dict(settings))
    started = builder.getOrCreate()
    cleanup.callback(started.stop)
    return started


def _connected(url: str, cleanup: ExitStack) -> SparkSession:
    from pyspark.sql.connect.client.retries import DefaultPolicy

    if _CONNECT_MODE not in os.environ:
        cleanup.callback(os.environ.pop, _CONNECT_MODE, None)
    started = SparkSession.builder.remote(url).getOrCreate()
    cleanup.callback(started.stop)
    patient = started.client.get_retry_policies()  # would try a wrong address for ten minutes
    started.client.set_retry_policies([DefaultPolicy(max_retries=3)])
    try:
        started.conf.set(_ZONE, "UTC")
    except PySparkException as error:
        started.release_session_on_close = False  # type: ignore[attr-defined]
        server = url.partition("/;")[0]  # what follows may hold a token
        reason = re.search(r'details = "(.*)"', str(error))
        raise TcqError(
            f"Cannot use the Spark Connect server {server}: {reason[1] if reason else error}"
        ) from None
    started.client.set_retry_policies(patient)
    with suppress(PySparkException):  # serverless compute takes few settings
        started.conf.set(_NANOS_AS_INTEGERS, "true")
    return started


@contextmanager
def translated() -> Iterator[None]:
    try:
        with warnings.catch_warnings():  # data moves as Arrow, whatever the version of pandas
            warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
            yield
    except (PySparkException, Py4JError) as error:
        raise TcqError(_explained(str(error))) from error


def is_connect(spark: SparkSession) -> bool:
    return not isinstance(spark, SparkSession)


def is_local(spark: SparkSession) -> bool:
    """A Connect server's `local` is its own machine, which need not be this one."""
    return not is_connect(spark) and (setting(spark, "spark.master") or "").startswith("local")


def setting(spark: SparkSession, name: str) -> str | None:
    try:
        return spark.conf.get(name, None)
    except PySparkException:  # serverless compute shows only a few
        return None


def located(spark: SparkSession, path: str | os.PathLike[str]) -> str:
    """On one machine, a relative path starts at Python's folder, which Java's may no longer be."""
    text = os.fspath(path)
    return os.path.abspath(text) if is_local(spark) and "://" not in text else text


def _explained(text: str) -> str:
    if ours := re.search(r"tcqdb\.errors\.\w+: (.*)", text):
        return ours[1]
    if "No module named 'tcqdb'" in text:
        return "The executors lack tcqdb. Install it there, or ship it: docs/reference/scale.md."
    if "TIMESTAMP(NANOS" in text:
        return f"The Parquet has nanosecond times. Set {_NANOS_AS_INTEGERS} in the Spark session."
    if "JAVA_GATEWAY_EXITED" in text:
        return "Spark did not start. It needs Java 17 or later, and a valid master URL."
    lines = [line for line in text.splitlines() if not line.startswith("An error occurred while")]
    return f"Spark: {lines[0].lstrip(': ') if lines else text}"
