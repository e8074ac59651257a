"""Works out the `strptime` format of a written date from one example, and the SQL that reads it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from tcqdb.base.resources import literal

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"

_MONTHS = "january february march april may june july august september october november december"
_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_WORDS = {
    **{name[:3]: "%b" for name in _MONTHS.split()},
    **{name[:3]: "%a" for name in _DAYS.split()},
    **{name: "%B" for name in _MONTHS.split() if len(name) > 3},
    **dict.fromkeys(_DAYS.split(), "%A"),
    "sept": "%bt",
}
_FILLERS = {"t", "at", "of", "st", "nd", "rd", "th", "年", "月", "日"}
# Hours east of UTC: the names that e-mail dates may use, and others that have one meaning.
_ZONES = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EST": -5, "EDT": -4}
_ZONES |= {"CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ZONES |= {"WET": 0, "WEST": 1, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "HKT": 8, "SGT": 8}
_ZONES |= {"JST": 9, "KST": 9, "AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_ZONES |= {"AKST": -9, "AKDT": -8, "HST": -10, "BRT": -3}
REGION = r"[A-Z][A-Za-z]+/[A-Z][\w/+-]+"  # such as Europe/Paris
HALF_OF_DAY = r"\s*[AaPp]\.?\s?[Mm]\b\.?"
"""PM, pm, p.m. and p. m."""
_SPELLED_HALF = "(\\d[ \u00a0\u202f]*[AaPp])\\.?[ \u00a0\u202f]?[Mm]\\b\\.?"
_DAY, _MONTH = r"(?:0[1-9]|[12]\d|3[01])", r"(?:0[1-9]|1[0-2])"
_DASHED = re.compile(rf"(?:{_DAY}-{_MONTH}-\d\d|{_MONTH}-{_DAY}-\d\d|\d\d-{_MONTH}-{_DAY})\b")
"""A date with a two-digit year. Few of the codes that are written so, such as sort codes, fit."""
_FOREIGN_HALVES = {"AM": "上午|午前|오전", "PM": "下午|午後|오후"}
_CLOCK = re.compile(
    r"(?P<early>(?<![A-Za-z])[AP]M ?)?(?<!\d)\d\d?"
    r"(?P<mark>:|\.(?=[\d.]+\s*[AaPp]\.?\s?[Mm]\b))\d\d?"
    r"(?P<seconds>(?P=mark)\d\d?(?:(?P<point>[.,])(?P<fraction>\d{1,9}))?)?"
    rf"(?P<half>{HALF_OF_DAY})?"
    r"(?:(?P<gap>\s*(?:UTC|GMT)?)(?P<offset>[+-]\d\d(?::?\d\d)?)(?P<remark> \([\w ]+\)| UTC)?"
    rf"(?P<java>\[{REGION}\])?|(?P<before> \[?)(?P<region>{REGION})"
    r"|(?P<name>\s*(?:[A-Z]{1,4}|z)\b))?"
)


@dataclass(frozen=True)
class DateForm:
    template: str
    """A `strptime` format. `%1` and `%2` are day and month, in an order not yet known."""
    hours_east: int = 0
    has_dotted_half: bool = False
    """Whether PM may be written as `p.m.` or the like."""
    has_foreign_half: bool = False
    """Whether PM is written in Chinese, Japanese or Korean."""

    @property
    def needs_order(self) -> bool:
        return "%1" in self.template

    @property
    def has_nanoseconds(self) -> bool:
        return "%n" in self.template

    @property
    def has_zone(self) -> bool:
        return "%z" in self.template.lower() or self.hours_east != 0

    def format(self, order: str) -> str:
        first, second = ("%m", "%d") if order == MONTH_FIRST else ("%d", "%m")
        return self.template.replace("%1", first).replace("%2", second)

    def sql(self, text: str, order: str, kind: str = "TIMESTAMP") -> str:
        """The value in UTC as a `kind`, or NULL where it has another form or would be rounded."""
        # DuckDB would take 24 for the year 24, and any format to fit the word `infinity`.
        digits = r"\d{4}" if "%Y" in self.template else r"\d"
        value = self.unguarded(text, order, kind)
        return f"CASE WHEN regexp_matches({text}, '{digits}') THEN {value} END"

    def unguarded(self, text: str, order: str, kind: str = "TIMESTAMP") -> str:
        """For values that are known to have this form."""
        if self.has_dotted_half:
            text = rf"regexp_replace({text}, {literal(_SPELLED_HALF)}, '\1M')"
        for half, words in _FOREIGN_HALVES.items() if self.has_foreign_half else ():
            text = f"regexp_replace({text}, '{words}', '{half}')"
        value = f"try_strptime({text}, {literal(self.format(order))})"
        shift = self.hours_east * 3600
        if self.has_nanoseconds:
            count = f"(epoch_ns({value}) - {shift * 10**9})"
            value = f"make_timestamp_ns({count})"
            if kind == "TIMESTAMP":
                value = f"CASE WHEN {count} % 1000 = 0 THEN make_timestamp({count} // 1000) END"
        else:
            if self.has_zone:
                value = f"make_timestamp(epoch_us({value}) - {shift * 10**6})"
            if kind == "TIMESTAMP_NS":
                value = f"try({value}::TIMESTAMP_NS)"
        return value


@lru_cache(maxsize=4096)
def date_form(value: str) -> DateForm | None:
    """None if the value is not a date, or its fields cannot be told apart."""
    if len(value) > 80 or "%" in value:
        return None
    if compact := re.fullmatch(r"\d{8}([T _-])\d{6}(Z?)", value):
        return DateForm(f"%Y%m%d{compact[1]}%H%M%S{compact[2]}")
    clock, hours_east = "", 0
    written = value
    for half, words in _FOREIGN_HALVES.items():
        value = re.sub(words, half, value)
    is_foreign = value != written
    if found := _CLOCK.search(value):
        if found["early"]:
            clock = "%p" + found["early"][2:]
        clock += ("%I" if found["half"] or found["early"] else "%H") + found["mark"] + "%M"
        if found["seconds"]:
            clock += found["mark"] + "%S"
        if found["fraction"]:
            clock += found["point"] + ("%n" if len(found["fraction"]) > 6 else "%f")
        if found["half"]:
            clock += re.split("[AaPp]", found["half"])[0] + "%p"
        if found["offset"]:
            clock += found["gap"] + "%z" + (found["remark"] or "") + (found["java"] or "")
        elif found["region"]:
            clock += found["before"] + "%Z"
        elif found["name"]:
            if (zone := found["name"].strip().upper()) not in _ZONES:
                return None
            clock, hours_east = clock + found["name"], _ZONES[zone]
        value = value[: found.start()] + "\0" + value[found.end() :]
    offset = ""
    if clock and (last := re.fullmatch(r"(.*\0 \d{4}) [+-]\d{4}", value)):  # as git writes it
        value, offset = last[1], " %z"
    date = _date_template(value, bool(clock))
    if date is None:
        return None
    is_dotted = bool(found and found["half"] and not found["half"].strip().isalpha())
    return DateForm(date.replace("\0", clock) + offset, hours_east, is_dotted, is_foreign)


def _date_template(value: str, has_clock: bool) -> str | None:
    tokens = re.findall(r"[0-9]+|[^\W\d_]+|.", value, re.DOTALL)
    numbers = [i for i, token in enumerate(tokens) if token.isdecimal()]
    lengths = "".join("s" if len(tokens[i]) <= 2 else str(len(tokens[i])) for i in numbers)
    for i, token in enumerate(tokens):
        if token.lower() in _WORDS:
            tokens[i] = _WORDS[token.lower()]
        elif token.isalpha() and token.lower() not in _FILLERS:
            return None
    if any(token.lower().startswith("%b") for token in tokens):
        fields = {"s4": "%d %Y", "4s": "%Y %d", "ss": "%d %y", "4": "%Y"}
    else:
        fields = {"4ss": "%Y %m %d", "ss4": "%1 %2 %Y"}
        if re.search(r"\d/\d\d?/\d\d\b|\d\d\.\d\d\.\d\d\b", value) or _DASHED.match(value):
            fields["sss"] = "%1 %2 %y"
        if re.fullmatch(r"\d{4}[-/]\d\d|\d\d?/\d{4}", value):
            fields |= {"4s": "%Y %m", "s4": "%m %Y"}
        if has_clock:
            fields["8"] = "%Y%m%d"
    if lengths not in fields:
        return None
    for i, field in zip(numbers, fields[lengths].split(), strict=True):
        tokens[i] = field
    return "".join(tokens)
