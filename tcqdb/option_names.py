"""Messages are written with flags, such as --from. In Python they name the keyword, `start`."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

_FLAGS = {"k": "-k", "start": "--from", "end": "--to"}
_KEYWORDS = {flag: keyword for keyword, flag in _FLAGS.items()} | {
    "-o": "output",
    "--as": "verdict",
    "--param": "params",
}
_QUOTED = r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")"""
_NO_VALUE = "or|and|to|with|without|not|too|first|instead|again|alone|here|in|of|for|as|by"
_MENTION = re.compile(
    rf"""
    `[^`]*` | {_QUOTED} | \btcqdb\ [a-z]+(?:\ \S+){{1,2}}\ -.*  # commands and users' text stay
    | (?<![\w-]) (?P<flag> --[a-z]+(?:-[a-z]+)* | -[ko]) (?![\w-])
      (?:\ (?P<value>
          {_QUOTED} | -?\d(?:[\w:.,+-]*\w)? | [A-Z]+\b(?![=:]|\ [A-Z])
          | [LR]:\S*\w | [,;|](?=[\s.]|$)
          | (?!(?:{_NO_VALUE})\b) \w[\w|+/-]* (?=\ --?[a-z] | \.(?:\s|$) | \ \  | $)
      ))?
    """,
    re.VERBOSE | re.MULTILINE,
)
_is_command = False


def flag(keyword: str) -> str:
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


@contextmanager
def keeping_flags() -> Iterator[None]:
    """Around a command of the command line."""
    global _is_command
    was_command, _is_command = _is_command, True
    try:
        yield
    finally:
        _is_command = was_command


def for_user(message: str) -> str:
    """With its options named as the user gives them: `--max-cores 0` may become `max_cores=0`."""
    return message if _is_command else _MENTION.sub(_as_keyword, message)


def _as_keyword(mention: re.Match[str]) -> str:
    name, value = mention["flag"], mention["value"]
    if name is None:
        return mention[0]
    keyword = _KEYWORDS.get(name, name[2:].replace("-", "_"))
    if keyword.startswith("no_"):
        return f"`{keyword[3:]}=False`" + (f" {value}" if value else "")
    if value is None:
        return f"`{keyword}`"
    is_literal = re.fullmatch(rf"{_QUOTED}|-?[\d.]+|[A-Z]+", value)
    return f"`{keyword}={value if is_literal else repr(value)}`"


def _reword(record: logging.LogRecord) -> bool:
    record.msg = for_user(str(record.msg))
    return True


logging.getLogger("tcqdb").addFilter(_reword)
