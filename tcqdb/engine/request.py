"""What the engine is asked, in its own terms."""

from dataclasses import dataclass, field

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.rule import Rule


@dataclass(frozen=True, eq=False)
class Search:
    """Which cores are wanted, and how to find them.

    Times are on the scale of `Slice.times`, and vertices are the caller's numbers.
    """

    rule: Rule
    max_span: float | None = None
    contains: Array = field(default_factory=lambda: ints(0))
    minimal: bool = False
    top: int | None = None
    by: str = "span"
    components: bool = False
    algorithm: str = "auto"
    threads: int = 1
    # These two ask for a part of the answer. They apply after `minimal` and before `top`.
    starts_before: float | None = None
    ends_from: float | None = None
