"""Commands as they are typed in the user's shell. Every command that tcqdb prints is made here.

A quoted word reaches the program as it was, and stands on one line.
"""

import os
import re
import sys
from collections.abc import Iterable
from functools import cache

from tcqdb.errors import UsageError

# `powershell` is the version 5.1 that comes with Windows, and `pwsh` is version 7.3 or later.
SHELLS = ("posix", "cmd", "powershell", "pwsh")

_BARE_IN_POSIX = re.compile(r"(?!=)[\w@%+=:,./-]+", re.ASCII)  # zsh expands =name
_BARE_IN_WINDOWS = re.compile(r"--?\w[\w-]*|[\w.][\w:./\\-]*", re.ASCII)
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
# Without these, text between double quotes means the same to every shell.
_LIVE_IN_DOUBLE_QUOTES = re.compile(r'[$`"!%\\\u201c-\u201e\x00-\x1f\x7f]')


def current() -> str:
    """The one of SHELLS that started this process, unless TCQDB_SHELL names another."""
    named = os.environ.get("TCQDB_SHELL")
    if named and named not in SHELLS:
        raise UsageError(f"TCQDB_SHELL must be one of {', '.join(SHELLS)}, not {named!r}.")
    return named or _detected()


def quote(word: object, shell: str | None = None) -> str:
    """As one argument. Only cmd loses anything: a line break or a tab becomes a space there."""
    text, shell = str(word), shell or current()
    if (_BARE_IN_POSIX if shell == "posix" else _BARE_IN_WINDOWS).fullmatch(text):
        return text
    if text and not _LIVE_IN_DOUBLE_QUOTES.search(text) and (shell != "posix" or "'" in text):
        return f'"{text}"'
    if shell == "posix":
        return _for_posix(text)
    if shell == "cmd":
        return _for_cmd(text)
    return _for_powershell(_escaped_for_program(text) if shell == "powershell" else text)


def join(words: Iterable[object], shell: str | None = None) -> str:
    return " ".join(quote(word, shell) for word in words)


def command(*words: object, shell: str | None = None) -> str:
    """A call of tcqdb, from words that are not yet quoted."""
    return join(["tcqdb", *words], shell)


def comment(text: str, shell: str | None = None) -> str:
    """A line of its own that does no harm if it is pasted with the commands around it.

    At its prompt zsh knows no comments, and reads the line as a call of the missing program `#`.
    """
    text = text.replace("'", "\u2019").replace(";", ",")
    text = " ".join(re.sub(r'["`$!&|<>(){}\\^%\x00-\x1f]', " ", text).split())
    return f"rem {text}" if (shell or current()) == "cmd" else f"# {text}"


@cache
def _detected() -> str:
    is_windows = sys.platform == "win32"
    if not is_windows and "PSModulePath" not in os.environ:  # spares macOS a call of `ps`
        return "posix"
    import shellingham

    try:
        name = shellingham.detect_shell()[0]
    except OSError:  # no shell started us, as in a notebook, whose `!` runs the system's own
        return "cmd" if is_windows else "posix"
    return name if name in SHELLS else "posix"


def _for_posix(text: str) -> str:
    if not _CONTROL.search(text):
        return "'" + text.replace("'", "'\\''") + "'"
    return "$'" + re.sub(r"['!\\\x00-\x1f\x7f]", lambda one: f"\\{ord(one[0]):03o}", text) + "'"


def _for_cmd(text: str) -> str:
    """cmd expands %NAME% even between quotes, so each % stands outside of them."""
    parts = _CONTROL.sub(" ", text).split("%")
    return "^%".join(part and f'"{_inside_quotes(part)}"' for part in parts) or '""'


def _for_powershell(text: str) -> str:
    """PowerShell also takes curly quotes for quotes."""
    if not _CONTROL.search(text):
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", text) + "'"
    text = re.sub('[$`"\u201c-\u201e]', r"`\g<0>", text)
    return '"' + _CONTROL.sub(lambda one: f"$([char]{ord(one[0])})", text) + '"'


def _escaped_for_program(text: str) -> str:
    """Version 5.1 puts quotes around an argument with a space, but escapes nothing in it."""
    if re.search(r"\s", text):
        return _inside_quotes(text)
    return re.sub(r'(\\*)"', r'\1\1\\"', text) or '""'


def _inside_quotes(text: str) -> str:
    """For a Windows program, which splits its command line itself."""
    return re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""')
