"""Pieces of HTML in which users' text stays text."""

from collections.abc import Iterable, Sequence
from html import escape

from tcqdb.present.terminal import one_line


def text(users: str) -> str:
    """In one line, and with invisible characters spelled out as in the terminal."""
    return escape(one_line(users))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], is_number: Sequence[bool]) -> str:
    """Numbers stand on the right, and only the last column wraps.

    The style is in each cell, as a notebook has its own sheets.
    """
    styles = [f"text-align: {'right' if right else 'left'}" for right in is_number]
    styles[:-1] = (f"{style}; white-space: nowrap" for style in styles[:-1])

    def line(tag: str, cells: Sequence[str]) -> str:
        parts = (
            f'<{tag} style="{style}">{text(cell)}</{tag}>'
            for cell, style in zip(cells, styles, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"
