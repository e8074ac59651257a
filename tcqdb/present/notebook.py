"""How results look in a notebook: the HTML behind each `_repr_html_`."""

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path

from tcqdb.present.html import markup
from tcqdb.query import Vertex
from tcqdb.running.subgraph import Subgraph
from tcqdb.wording.blocks import Block

ROWS = 10


def cell_html(description: Iterable[Block], picture: str = "") -> str:
    """With a picture, the description's last block stands beside it."""
    *above, last = description
    below = markup.blocks([last])
    if picture:
        style = "display: flex; flex-wrap: wrap; gap: 16px; align-items: flex-start"
        below = f'<div style="{style}"><div>{picture}</div><div>{below}</div></div>'
    # The classes keep a notebook from reading dollar signs as the ends of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup.blocks(above)}{below}</div>'


def group_html(description: Iterable[Block], group: Subgraph, names: Mapping[Vertex, str]) -> str:
    """A core or an episode, with its network."""
    from tcqdb.present.pictures.svg_network import network_svg

    return cell_html(description, network_svg(group, names) if group else "")


class ReportPath(type(Path())):  # type: ignore[misc]  # before Python 3.12, Path cannot be extended
    """The path of a report. As the last value of a cell, it shows the report itself."""

    def __repr__(self) -> str:
        return repr(Path(self))

    def _repr_html_(self) -> str | None:
        if self.suffix.lower() not in (".html", ".htm") or not self.is_file():
            return None  # a path that was made from this one
        return (
            '<iframe sandbox="allow-scripts" allow="clipboard-write" title="tcqdb report" '
            'style="width: 100%; height: 760px; border: 0" '
            f'srcdoc="{escape(self.read_text(encoding="utf-8"))}"></iframe>'
        )
