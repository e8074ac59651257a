"""How lists are written inside a cell: the patterns that are sure, and the marks that may be."""

import re

TAGS = r"https?://\S+\s(?:.*\s)?https?://.*|[#@][^\s,;]+(?:[,;]?\s+[#@][^\s,;]+)+"
"""Web addresses, hashtags or mentions, with blanks between them."""
BRACKETS = r"""\[\s*(?:["'\d-].*)?\]"""
INTERVAL = r"[\[(]([^\[\](),;]+),([^\[\](),;]*)[\])]"
"""A start and an end, as Gephi and Postgres write them."""
_MARKS = (";", "|", "\n", ",", "\u3001", "\uff0c", " and ", " & ", " ", "/")
_NAMED_ADDRESS = r'(?:"[^"]*"\s*|[^<>;@]*|[^\s,;<>]+ *)<[^<>]*>'
_ADDRESS_OR_TAG = re.compile(r"[#@][^\W\d]|www\.|https?://|[^\s@]+@\w+\.")
_HANDLE = re.compile(r"(?!(?:inc|llc|ltd|co|jr)\b)[#@]?[a-z][a-z\d_.]*")
_LONGEST = 9999


def is_interval(cell: str) -> bool:
    """Whether a cell holds one interval or several."""
    return bool(re.fullmatch(rf"[<{{]?{INTERVAL}(?:[;,] *{INTERVAL})*[>}}]?", cell))


def is_certain_list(cell: str) -> bool:
    """Whether a cell is a list in brackets, or holds several e-mail addresses."""
    cell = cell[:_LONGEST]
    return bool(re.fullmatch(BRACKETS, cell)) or len(re.findall(r"[^\s@]@", cell)) > 1


def list_mark(cells: list[str], ids: set[str]) -> tuple[str, str] | None:
    """What seems to part several ids in one of these cells, and that cell. `Smith, Ann` is one."""
    has_numbers = any(one.lstrip("+").isdecimal() for one in ids)
    is_comma_rare = 2 * sum("," in one for one in ids) < len(ids)
    for cell in dict.fromkeys(cells):
        if cell.isalnum() or re.fullmatch(_NAMED_ADDRESS, cell):
            continue
        for mark in filter(cell.__contains__, _MARKS):
            items = set(_items(cell, mark))
            if len(items) > 1 and (
                _is_telling(cell[:_LONGEST], mark, items, ids)
                or (mark == "," and has_numbers and all(i.lstrip("+").isdecimal() for i in items))
                or (mark == "," and is_comma_rare and all(map(_HANDLE.fullmatch, items)))
            ):
                return mark, cell
    return None


def holds_lists(cells: list[str]) -> bool:
    """Whether items recur among the cells of a column, as the members of groups do.

    Dates, streets and names hold commas too, but there each part keeps its place.
    """
    distinct = set(cells[:200])
    for mark in (";", "|", ",", " and "):
        placed = [(n, item) for cell in distinct for n, item in enumerate(_items(cell, mark))]
        n_items, lengths = len({item for _, item in placed}), {c.count(mark) for c in distinct}
        is_list = mark != "," or (len(set(placed)) > n_items and len(lengths) > 1)
        if is_list and len(placed) > max(len(distinct), n_items):
            return True
    return False


def _items(cell: str, mark: str) -> list[str]:
    return list(filter(None, (item.strip("[]{}'\" ") for item in cell.split(mark))))


def _is_telling(cell: str, mark: str, items: set[str], ids: set[str]) -> bool:
    """Most marks are also parts of names, so they need a further sign."""
    if mark in ";|" or sum(bool(_ADDRESS_OR_TAG.match(item)) for item in items) > 1:
        return True
    if mark != ",":
        return mark != "/" and items <= ids and not (mark == " " and any(map(str.istitle, items)))
    if len(items) > 3 or len(items & ids) > (1 if len(items) == 2 else 0):
        return True
    return bool(
        re.fullmatch(r"[\[{][^:]*[\]}]|\w*\(['\"].*|.*, *https?://.*|[^<>\"]*@[^<>\"]*", cell)
    )
