"""One HTML file that needs no network. Every text given to a `Page` is shown as text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from os import PathLike
from typing import Any

import plotly.graph_objects as go
import plotly.offline

from precess.inputs.destination import replacing

# The first six are Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6b5b95", "#444444")

_SHORT_LINE = 28
_AXIS = {
    "gridcolor": "#e8ebef",
    "zerolinecolor": "#c9ced6",
    "automargin": True,
    "ticklabelstandoff": 7,
}
_TEMPLATE = {
    "layout": {
        "colorway": COLOURS,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1f2933"},
        "margin": {"l": 64, "r": 16, "t": 32, "b": 44},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": {**_AXIS, "exponentformat": "power", "title": {"standoff": 10}},
    }
}
# Plotly compiles its WebGL shaders with eval. Nothing may be fetched from anywhere.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)


def label(text: object) -> str:
    """User text for a figure's names, titles and hover texts, where plotly would obey tags."""
    return escape(str(text), quote=False).replace("%{", "%&#123;")


class Page:
    """Add the parts from top to bottom, then `write`."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = title
        self._parts = [f"<header><h1>{escape(title)}</h1><p>{escape(subtitle)}</p></header>"]

    def verdict(self, passed: bool | None, word: str, detail: str = "") -> None:
        """A banner: green, red or, for None, amber."""
        tone = {True: "good", False: "bad", None: "doubtful"}[passed]
        self._parts.append(
            f'<p class="verdict {tone}"><strong>{escape(word)}</strong> {escape(detail)}</p>'
        )

    def facts(self, facts: Mapping[str, object]) -> None:
        """A row of headline figures."""
        items = (f"<div>{_tag('dt', k)}{_tag('dd', v)}</div>" for k, v in facts.items())
        self._parts.append(f'<dl class="facts">{"".join(items)}</dl>')

    def heading(self, text: str) -> None:
        self._parts.append(_tag("h2", text))

    def paragraph(self, text: str) -> None:
        self._parts.append(_tag("p", text))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        head = "".join(_tag("th", cell) for cell in header)
        body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
        self._parts.append(
            f'<div class="table"><table><thead><tr>{head}</tr></thead>'
            f"<tbody>{body}</tbody></table></div>"
        )

    def listing(self, title: str, text: str) -> None:
        """Preformatted text, folded away."""
        self._parts.append(f"<details>{_tag('summary', title)}{_tag('pre', text)}</details>")

    def figure(
        self,
        figure: Any,
        title: str = "",
        note: str = "",
        *,
        half: bool = False,
        link: bool = False,
    ) -> None:
        """A plotly figure, whose user texts went through `label`.

        A `half` figure shares its row; those with `link` zoom along x together.
        """
        styled = go.Figure(figure)
        styled.layout.template = _TEMPLATE
        data = styled.to_json().replace("<", "\\u003c")
        classes = " ".join(["plot", *["half"] * half, *["linked"] * link])
        self._parts.append(
            f'<figure class="{classes}"><figcaption>{_tag("h3", title)}{_tag("span", note)}'
            f'</figcaption><div></div><script type="application/json">{data}</script></figure>'
        )

    def write(self, path: str | PathLike[str], sources: Iterable[str | PathLike[str]] = ()) -> None:
        """`sources` are files that must not be overwritten."""
        assets = files(__package__)
        lines = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'{_tag("title", self._title)}<link rel="icon" href="data:,">',
            f"<style>{assets.joinpath('page.css').read_text('utf-8')}</style></head><body><main>",
            *self._parts,
            f"</main><script>{plotly.offline.get_plotlyjs()}</script>",
            f"<script>{assets.joinpath('page.js').read_text('utf-8')}</script></body></html>\n",
        ]
        with replacing(path, sources) as file:
            file.write("\n".join(lines))


def _cell(value: object) -> str:
    """Short lines stay whole, so that only the columns of prose wrap."""
    short = all(len(line) <= _SHORT_LINE for line in str(value).split("\n"))
    return f"<td{' class=short' * short}>{escape(str(value))}</td>"


def _tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"
