"""Times as numbers for the charts of a page."""

from dataclasses import dataclass
from typing import Any

from tcqdb.base.times import Clock, Ticks
from tcqdb.store.schema import ticks_sql

_EXACT_IN_JAVASCRIPT = 2**50
_TWO_WEEKS = 14 * 86400


@dataclass(frozen=True)
class Timescale:
    """JavaScript would round ticks. So a *moment* counts from an origin, in seconds if it can."""

    clock: Clock
    origin: Ticks
    has_calendar: bool

    @classmethod
    def of(cls, clock: Clock, first: Ticks, last: Ticks) -> "Timescale":
        if clock.per_second and clock.moment(first) and clock.moment(last):
            return cls(clock, int(first // clock.per_second) * clock.per_second, True)
        return cls(clock, first if abs(first) > _EXACT_IN_JAVASCRIPT else 0, False)

    @property
    def _unit(self) -> int:
        return (self.has_calendar and self.clock.per_second) or 1

    def moment(self, ticks: Ticks) -> float:
        return (ticks - self.origin) / self._unit

    def length(self, ticks: Ticks) -> float:
        """A duration, as a difference of moments."""
        return ticks / self._unit

    @property
    def sql(self) -> str:
        """The moment of a row of `edges`."""
        wide = "DOUBLE" if self.clock.type == "DOUBLE" else "HUGEINT"
        return f"({ticks_sql(self.clock, 't')}::{wide} - '{self.origin}'::{wide}) / {self._unit}"

    @property
    def data(self) -> dict[str, Any]:
        """`steps` may lie between the ticks of an axis. Above them come months."""
        if not self.has_calendar:
            return {"hasCalendar": False, "origin": str(self.origin)}
        steps = list(map(self.length, self.clock.round_durations(_TWO_WEEKS * self._unit)))
        return {"hasCalendar": True, "origin": self.origin // self._unit, "steps": steps}
