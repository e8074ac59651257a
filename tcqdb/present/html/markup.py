"""A description as HTML, for the page and for notebooks. Users' text stays text."""

from collections.abc import Iterable
from html import escape

from tcqdb.wording.blocks import Aside, Bars, Block, Heading, Offer, Prose, Table
from tcqdb.wording.text import one_line

_LONGEST_CELL, _LONGEST_BAR = 60, 200  # in letters, and in pixels


def text(users: str) -> str:
    """In one line, and with invisible characters spelled out as in the terminal."""
    return escape(one_line(users))


def blocks(description: Iterable[Block]) -> str:
    return "".join(map(_block, description))


def _block(block: Block) -> str:
    match block:
        case Heading(words):
            return f"<p><strong>{text(words)}</strong></p>"
        case Prose(words):
            return f"<p>{text(words)}</p>"
        case Aside(words):
            return f"<p><small>{text(words)}</small></p>"
        case Offer(commands):
            return "".join(
                f"<p><code>{text(command)}</code>: {text(purpose)}</p>"
                for command, purpose in commands.items()
            )
        case Bars():
            return _bars(block)
        case Table():
            return table(block)


def table(rows: Table) -> str:
    """Numbers stand on the right, only the last column wraps, and a heading tells its meaning.

    The style is in each cell, as a notebook has its own sheets.
    """
    columns = []
    for one in rows.columns:
        style = f"text-align: {'right' if one.is_number else 'left'}"
        style += "" if one is rows.columns[-1] else "; white-space: nowrap"
        heading, *cells = map(text, one.written(_LONGEST_CELL))
        columns.append([f'<th style="{style}" title="{text(one.meaning)}">{heading}</th>'])
        columns[-1] += (f'<td style="{style}">{cell}</td>' for cell in cells)
    head, *body = (f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    html = f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
    if rows.whole is None or rows.whole.size <= rows.n_rows:
        return html
    rest = f" For all of them: {rows.whole.in_python}" if rows.whole.in_python else ""
    return f"{html}<p>{rows.n_rows:,} of {rows.whole.size:,}.{rest}</p>"


def _bars(bars: Bars) -> str:
    lines = [f"<div>{text(bars.headings[0])}</div><div>{text(bars.headings[1])}</div>"]
    for label, n in zip(bars.labels, bars.counts, strict=True):
        style = f"display: inline-block; width: {_LONGEST_BAR * n / max(bars.counts):.0f}px"
        drawn = f'<span style="{style}; height: 0.8em; background: #7f97a8"></span>'
        lines.append(f"<div>{text(label)}</div><div>{drawn} {n:,}</div>")
    style = "display: grid; grid-template-columns: max-content auto; column-gap: 1em"
    return f'<div style="{style}">{"".join(lines)}</div>'
