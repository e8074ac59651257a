"""Turns JSON records into cells. Values stay text, so that they are typed as a CSV file's are."""

import json
import re
from dataclasses import dataclass

from tcqdb.base.resources import literal
from tcqdb.ingest.raw_table import Raw
from tcqdb.ingest.workspace import Workspace, sql

LINES = "string_split($text, chr(10))"
_DICT_LINE = r"\s*([^\s,;{]+)[\s,;]+([^\s,;{]+)[\s,;]+\{((?:'.*)?\})\s*"
DICT_LINES = sql("formats/dict_lines", line=literal(_DICT_LINE))


@dataclass(frozen=True)
class JsonLayout:
    names: list[str] | None
    pointers: list[str]
    """Where each cell is in a record."""
    records: str = LINES
    """The SQL for the list of records in `$text`."""
    skip: int = 0

    @classmethod
    def of_keys(cls, keys: list[str], records: str = LINES) -> "JsonLayout":
        return cls([key.strip() for key in keys], [pointer(key) for key in keys], records)

    @classmethod
    def of_arrays(cls, width: int, records: str = LINES) -> "JsonLayout":
        return cls(None, [f"/{i}" for i in range(width)], records)

    def fold(self, text: str) -> tuple[str, str]:
        return text, ""

    def query(self, text: str) -> str:
        """Selects the columns of a `Raw` from `$text`, which follows `$before` earlier lines."""
        # The number 17.0 names the same vertex as 17. The string "17.0" does not.
        cells = (
            f"trim(cells[{i + 1}]) AS c{i}, CASE WHEN ends_with(cells[{i + 1}], '.0') THEN "
            f"CASE WHEN json_type(text, {literal(path)}) = 'DOUBLE' THEN cells[{i + 1}][:-3] END "
            f"END AS whole{i}"
            for i, path in enumerate(self.pointers)
        )
        return sql(
            "formats/split_json",
            cells=", ".join(cells),
            pointers=", ".join(map(literal, self.pointers)),
            records=self.records,
        )

    def raw(self, source: str, relation: str) -> Raw:
        return Raw(
            source,
            relation,
            self.names,
            ["VARCHAR"] * len(self.pointers),
            place="line" if self.records in (LINES, DICT_LINES) else "record",
            id_cell="coalesce(whole{0}, c{0})",
        )


def pointer(key: str) -> str:
    return "/" + key.replace("~", "~0").replace("/", "~1")


def starts_with_record(text: str) -> bool:
    """Whether the first line that is no comment is a whole JSON object or a flat array."""
    for line in text.split("\n", 200)[:200]:
        if line.strip() and not line.lstrip().startswith(("#", "//", "```")):
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                return False
            if isinstance(record, list):
                return bool(record) and not isinstance(record[0], list | dict)
            return isinstance(record, dict)
    return False


def starts_with_dict_line(text: str) -> bool:
    """Whether it is NetworkX's default edge list: `a b {'time': 1}`."""
    lines = (line for line in text.split("\n", 200)[:200] if line.strip() and line[0] != "#")
    return bool(re.fullmatch(_DICT_LINE, next(lines, "")))


def survey(work: Workspace, text: str, records: str = LINES) -> tuple[list[str], int]:
    """The keys of the objects in order of appearance, and the length of the longest array."""
    shapes = work.con.execute(
        sql("formats/json_shapes", records=records), {"text": text}
    ).fetchall()
    keys = dict.fromkeys(key for shape, _ in shapes for key in shape)
    return list(keys), max((length for _, length in shapes), default=0)


def layout_of(keys: list[str], width: int, records: str = LINES) -> JsonLayout | None:
    if keys:
        return JsonLayout.of_keys(keys, records)
    return JsonLayout.of_arrays(width, records) if width else None
