"""Numbers as people write them: with a decimal point or comma, and with thousands set apart."""

import re
from dataclasses import dataclass

from tcqdb.base.resources import literal
from tcqdb.ingest.raw_table import Raw, Rows
from tcqdb.ingest.workspace import Workspace

INTEGER = "0|-?[1-9][0-9]*"
"""A plainly written integer: the only spelling that survives being stored as a number."""
_GAPS = " '\u2019\u00a0\u202f\u2009"
_OTHER = {".": ",", ",": "."}


def pattern(mark: str, leading_zeros: bool = False) -> str:
    """Matches a number whose decimal mark is `mark`."""
    gap = f"[{_OTHER[mark]}{_GAPS}]"
    whole = "[0-9]+" if leading_zeros else "0|[1-9][0-9]*"
    grouped = f"[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+"
    if mark == ".":
        grouped += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    digits = f"(?:(?:{whole}|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    return f"[-+\u2212]?{digits}(?:[eE][-+]?[0-9]+)?"


def matches(text: str, regex: str) -> str:
    return f"regexp_full_match({text}, {literal(regex)})"


@dataclass(frozen=True)
class Habits:
    """What the rest of the input says about a number such as `1.234`, or a date."""

    mark: str | None
    delimiter: str | None
    order: str | None = None
    """Of day and month, in the column of times."""

    @classmethod
    def of(cls, raw: Raw, sample: Rows) -> "Habits":
        """The mark is known if the first rows show one, and never the other."""
        forms = {mark: re.compile(pattern(mark)) for mark in ".,"}
        cells = {cell for row in sample[:200] for cell in row if "." in cell or "," in cell}
        fitting = ([mark for mark in forms if forms[mark].fullmatch(cell)] for cell in cells)
        marks = {found[0] for found in fitting if len(found) == 1} if raw.textual else {"."}
        return cls(marks.pop() if len(marks) == 1 else None, raw.delimiter)

    def settle(self, example: str) -> str | None:
        if self.mark:
            return self.mark
        return "." if self.delimiter == "," or ("." in example and self.delimiter != ";") else None


@dataclass(frozen=True)
class Numerals:
    """The spellings in a whole column. Each maps to its count and an example."""

    spellings: dict[str, tuple[int, str]]
    """The keys are those of `values/numerals`."""
    longest: int

    @classmethod
    def of(cls, work: Workspace, relation: str, text: str, leading_zeros: bool) -> "Numerals":
        whole = "[0-9]+" if leading_zeros else "(?:0|[1-9][0-9]*)"
        found = work.rows(
            "values/numerals",
            relation=relation,
            text=text,
            integer=literal(f"-?{whole}"),
            plain=literal(
                rf"-?(?:{whole}\.(?:[0-9]{{1,2}}|[0-9]{{4,}})|(?:0|[1-9][0-9]{{3,}})\.[0-9]+)"
            ),
            point=literal(pattern(".", leading_zeros)),
            comma=literal(pattern(",", leading_zeros)),
        )
        longest = max((length for kind, *_, length in found if kind != "other"), default=0)
        return cls({kind: (n, example) for kind, n, example, _ in found}, longest)

    def count(self, *kinds: str) -> int:
        return sum(self.spellings[kind][0] for kind in kinds if kind in self.spellings)

    def example(self, kind: str) -> str:
        return self.spellings[kind][1]

    def mark(self, work: Workspace, habits: Habits) -> str | None:
        """The decimal mark that most values need. None where `1.234` could be read two ways."""
        if work.options.decimal:
            return work.options.decimal
        if self.count("plain", ".", ","):
            return "," if self.count(",") > self.count("plain", ".") else "."
        return habits.settle(self.example("either")) if self.count("either") else "."

    def plain(self, text: str, mark: str) -> str:
        """The SQL that respells a number for DuckDB's cast."""
        if mark == "." and not self.count(".", "either", "whole"):
            return text
        old, new = f"\u2212{mark}{_OTHER[mark]}{_GAPS}", "-."
        return f"translate({text}, {literal(old)}, {literal(new)})"

    def accepted(self, mark: str, leading_zeros: bool) -> str:
        """Matches what `plain` can respell."""
        if mark == "." and not self.count(".", "either", "whole"):
            return rf"-?(?:{'[0-9]+' if leading_zeros else '0|[1-9][0-9]*'})(?:\.[0-9]+)?"
        return pattern(mark, leading_zeros)
