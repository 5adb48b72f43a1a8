"""HTML from templates. Every value is escaped, so that a user's names stay text."""

from collections.abc import Sequence
from html import unescape
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from evdash.analysis.panels.blocks import Block, Plot
from evdash.analysis.plots.charts import Figure
from evdash.analysis.summary.overview import Overview

TEMPLATES = Environment(
    loader=PackageLoader("evdash.analysis"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.filters["kind"] = lambda value: type(value).__name__


def blocks_html(blocks: Sequence[Block]) -> str:
    """Tables and notes whose rows can be clicked. A plot gives only its caption."""
    return TEMPLATES.get_template("panel.html").render(blocks=blocks)


def overview_html(overview: Overview) -> str:
    """The headline bar: its sentence, and each figure as a way to its tab."""
    return TEMPLATES.get_template("panel.html").render(overview=overview)


def focus_html(label: str) -> str:
    """A chip that says what a panel is narrowed to, and clears that."""
    return TEMPLATES.get_template("panel.html").render(focus=label)


def legends_html(plots: Sequence[Plot]) -> list[str]:
    """Each plot's key, which wraps in less room than Plotly's and can be used by keyboard.

    A plot gets none if the one above it has all its entries.
    """
    keys = [_legend(plot.figure) for plot in plots]
    needed = [
        [] if all(entry in above for entry in key) else key
        for above, key in zip([[], *keys], keys, strict=False)
    ]
    return [TEMPLATES.get_template("panel.html").render(legend=key) for key in needed]


def _legend(figure: Figure) -> list[dict[str, Any]]:
    listed = figure["data"] if figure["layout"].get("showlegend") else []
    return [
        {
            "label": unescape(trace["name"]),
            "colour": trace.get("line", trace.get("marker"))["color"],
            "shape": "box"
            if trace["type"] == "bar" or "fill" in trace
            else trace["line"].get("dash", "line"),
            "selection": trace.get("meta", {}).get("selection"),
            "selected": trace.get("meta", {}).get("selected", False),
        }
        for trace in listed
        if trace.get("showlegend", True)
    ]
