"""How a line of text divides into fields. Python and DuckDB divide it by the same pattern."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

BLANKS = " "
"""The delimiter that stands for any run of spaces and tabs."""
PADDING = " \t\u00a0"
COMMENT = r"[ \t]*(?:[#%]|```|// )"
MARKED_ID = r"[ \t]*[#%][^\s#%]"
"""The start of a line that looks like a comment, but may begin with an id such as `#tag`."""

_QUOTED = r'"(?:[^"]|"")*"'
_DATE_AND_CLOCK = (
    r"\d+[-/.]\d+[-/.]\d+ \d+:\d[^ \t]*(?: [AaPp]\.? ?[Mm]\b\.?)?(?: [+-]\d\d:?\d\d\b| UTC)?"
)
_LONG_DELIMITERS = ("::", "|~|", "~|~", "^|^", "<SEP>", "+++$+++")
_NUMBERS = re.compile(r"[-+.\deE \t]+|\d+ +\d+ +[\d.]+ [^\t]*")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    joins_dates: bool = False
    """Whether `2024-01-31 10:00` is one field although blanks divide fields."""
    written: str = ""
    """A delimiter of several characters. `fold` puts the one of `delimiter` in its place."""

    @classmethod
    def of(cls, delimiter: str) -> "Dialect":
        return cls(delimiter) if len(delimiter) == 1 else cls("\x1f", written=delimiter)

    @property
    def _marks(self) -> str:
        """The characters that end a field, to stand between square brackets."""
        return r" \t" if self.delimiter == BLANKS else re.escape(self.delimiter)

    @property
    def _padding(self) -> str:
        """The blanks that may stand around a quoted field."""
        return "" if self.delimiter == BLANKS else " *"

    def _without_backslashes(self, line: re.Match[str]) -> str:
        """`\\"` stands for a quote in a line that makes sense only so."""
        field = f'(?:{self._padding}{_QUOTED}{self._padding}|[^"{self._marks}]*)'
        whole = re.compile(f"{field}(?:[{self._marks}]{field})*")
        doubled = re.sub(r'\\[\\"]', lambda pair: '""' if pair[0][1] == '"' else pair[0], line[0])
        return doubled if not whole.fullmatch(line[0]) and whole.fullmatch(doubled) else line[0]

    @cached_property
    def pattern(self) -> str:
        """Matches one field and the delimiter after it, in a line with a delimiter added."""
        if self.delimiter == BLANKS:
            dates = f"{_DATE_AND_CLOCK}|" if self.joins_dates else ""
            return rf"(?:{dates}{_QUOTED}|[^ \t]+)[ \t]"
        return f" *{_QUOTED} *{self._marks}|[^{self._marks}]*{self._marks}"

    @cached_property
    def open_quote(self) -> str:
        """Matches a line that ends inside a quoted field: whole fields, then an opened one."""
        marks, padding = self._marks, self._padding
        opened = r'"[^"\n]*(?:""[^"\n]*)*'  # a quote, then text in which quotes are doubled
        quoted = f'{opened}"{padding}'
        bare = rf'[^" {marks}\n][^{marks}\n]*'  # it starts with no quote, but may hold some
        whole_field = f"{padding}(?:{quoted}|{bare})?[{marks}]"
        return f"^(?:{whole_field})*{padding}{opened}$"

    def split(self, line: str) -> list[str]:
        fields = [f[:-1].strip(PADDING) for f in re.findall(self.pattern, line + self.delimiter)]
        return [
            f[1:-1].replace('""', '"').strip(PADDING) if re.fullmatch(_QUOTED, f) else f
            for f in fields
        ]

    def fold(self, text: str) -> tuple[str, str]:
        """Puts each record on one line, and splits off a last record whose quote is still open.

        Line breaks inside quotes become carriage returns, and blank lines follow the record so
        that later lines keep their numbers.
        """
        if self.written:
            text = text.replace(self.written, self.delimiter)
        if '"' not in text:
            return text, ""
        if '\\"' in text:
            text = re.sub(r'(?m)^.*\\".*$', self._without_backslashes, text)
        marks, opened = self._marks, r' *"[^"]*(?:""[^"]*)*'  # here it may span lines
        field = rf'(?:{opened}" *(?=[{marks}\n])|(?! *")[^{marks}\n]*)'  # quoted, or bare
        record = re.compile(rf"(?:{field}[{marks}])*(?:{field}(?=\n)|(?P<open>{opened}\Z))")
        done, copied, position = [], 0, 0
        unfinished = re.compile(self.open_quote, re.MULTILINE)
        while odd := unfinished.search(text, position):
            position = odd.end()
            if re.match(COMMENT, odd[0]) or not (found := record.match(text, odd.start())):
                continue
            done.append(text[copied : found.start()])
            if found["open"]:
                return "".join(done), found[0]
            done.append(found[0].replace("\n", "\r") + "\n" * found[0].count("\n"))
            copied = position = found.end()
        return "".join(done) + text[copied:], ""


def _outside_quotes(mark: str, text: str) -> bool:
    return mark in re.sub(rf"(?<![^ \t\n]){_QUOTED}(?=[ \t\n])", "", text)


def detect(lines: list[str], n_fields: int = 3) -> Dialect:
    """The delimiter that gives the most lines the same number of fields, `n_fields` or more."""
    lines = [line for line in lines if line.strip()]
    lines = ([line for line in lines if not re.match(COMMENT, line)] or lines)[:200]
    text = "\n".join(lines) + "\n"

    def agreement(delimiter: str, least: int) -> float:
        dialect = Dialect(delimiter)
        widths: dict[int, float] = defaultdict(float)
        for record in "".join(dialect.fold(text)).split("\n"):
            fields = [f[:-1].strip() for f in re.findall(dialect.pattern, record + delimiter)]
            # Fields that cut through quotes speak against the delimiter.
            cut = any('"' in field and not re.fullmatch(_QUOTED, field) for field in fields)
            widths[len(fields)] += 0.6 if cut else 1
        return max((n for width, n in widths.items() if width >= least), default=0)

    for written in _LONG_DELIMITERS:
        counts, firsts = {s.count(written) for s in lines}, [s.split(written)[:2] for s in lines]
        # Addresses such as fe80::1 and names such as std::map hold `::` beside a usual delimiter.
        marks = r"[\t,;|]" if written != "::" else r"[\t,;| ]"
        is_inside = all(any(re.search(marks, cell) for cell in two) for two in firsts)
        if len(counts) == 1 and min(counts) >= n_fields - 1 and not is_inside:
            return Dialect.of(written)
    for least in range(n_fields, 1, -1):
        by_blanks = agreement(BLANKS, least)
        if by_blanks == len(lines) and all(map(_NUMBERS.fullmatch, lines)):
            break
        scores = {mark: agreement(mark, least) for mark in "\t;|," if mark in text}
        if re.search(r"[,;|]\t|\t[,;|]", lines[-1]):
            scores["\t"] = scores.pop("\t")  # tabs that pad another delimiter lose a tie
        best = max(scores, key=scores.__getitem__, default=None)
        if best and scores[best] and 2 * scores[best] >= by_blanks and _outside_quotes(best, text):
            return Dialect(best)
        if by_blanks:
            break
    return Dialect(BLANKS)
