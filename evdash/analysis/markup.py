"""HTML from templates. Every value is escaped, so that a user's names stay text."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from evdash.analysis.panels.blocks import Block
from evdash.analysis.panels.tiles import Tile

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


def tiles_html(tiles: Sequence[Tile]) -> str:
    """The headline strip, each figure a way to its tab."""
    return TEMPLATES.get_template("panel.html").render(tiles=tiles)


def focus_html(label: str) -> str:
    """A chip that says what a panel is narrowed to, and clears that."""
    return TEMPLATES.get_template("panel.html").render(focus=label)
