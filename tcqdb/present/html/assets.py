"""The files that a page is made of, and the ways in which values enter them as text."""

import json
import re
from html import escape
from importlib.resources import files
from typing import Any

_SHARED_SCRIPTS = (
    *("common", "commands", "vertices", "tables", "routes", "axes", "gestures", "colours"),
    *("labels", "network", "lockstep", "player", "group", "vertex"),
)


def asset(*names: str) -> str:
    folder = files("tcqdb.present.html")
    return "".join(folder.joinpath(name).read_text(encoding="utf-8") for name in names)


def scripts(*own: str) -> str:
    """Those that every page needs, and then its own. They share one scope."""
    return asset(*(f"scripts/{name}.js" for name in (*_SHARED_SCRIPTS, *own)))


def filled(name: str, slots: dict[str, str]) -> str:
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: slots[slot[1]], asset(name))


def terms(pairs: list[tuple[str, str]]) -> str:
    return "".join(f"<div><dt>{escape(a)}</dt><dd>{escape(b)}</dd></div>" for a, b in pairs)


def prose(text: str) -> str:
    """What stands between backticks is code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


def unbroken(command: str) -> str:
    """A browser would break a line between the two dashes of a flag."""
    return " ".join(f"<span>{escape(word)}</span>" for word in command.split(" "))


def script_data(data: dict[str, Any]) -> str:
    """With no "<" left, nothing in the data can end its script element."""
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
