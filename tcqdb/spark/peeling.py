"""Peel a whole graph toward its core by joins, for a query whose blocks reach to the end."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from tcqdb.engine.rule import Rule
from tcqdb.spark.scratch import Scratch

_ENDS = ("tail", "head")


def shrunk(edges: DataFrame, rule: Rule, scratch: Scratch) -> DataFrame:
    """Once a round removes under 1% of the links, the blocks finish far faster."""
    pair = (
        (sf.col("src"), sf.col("dst"))
        if rule.is_directed
        else (sf.least("src", "dst"), sf.greatest("src", "dst"))
    )
    paired = edges.withColumns(dict(zip(_ENDS, pair, strict=True)))
    strengths = paired.groupBy(*_ENDS).count()
    links = scratch.fixed(strengths.where(sf.col("count") >= rule.min_strength).drop("count"))
    n_links, n_before = links.count(), float("inf")
    while rule.k != 1 and 0 < n_links < 0.99 * n_before:
        weak = _weak(links, rule)
        for end in _ENDS:
            links = links.join(weak.select(sf.col("id").alias(end)), end, "anti")
        links = scratch.fixed(links)
        n_links, n_before = links.count(), n_links
    return scratch.fixed(paired.join(links, list(_ENDS), "semi").select(edges.columns))


def _weak(links: DataFrame, rule: Rule) -> DataFrame:
    """The vertices that have too few links."""
    ends = links.select(sf.posexplode(sf.array(*_ENDS)).alias("is_in", "id"))
    degrees = ends.groupBy("id").agg(sf.count("*").alias("n"), sf.sum("is_in").alias("n_in"))
    n_in, n_out = sf.col("n_in"), sf.col("n") - sf.col("n_in")
    if not rule.is_directed:
        return degrees.where(sf.col("n") < rule.k)
    if rule.two_sided:
        return degrees.where(sf.when(n_in > 0, n_in < rule.k_in).otherwise(n_out < rule.k_out))
    return degrees.where((n_out < rule.k_out) | (n_in < rule.k_in))
