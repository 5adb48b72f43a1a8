"""Figures on one HTML page that opens offline."""

from collections.abc import Mapping
from html import escape

from plotly.io import to_html
from plotly.offline import get_plotlyjs

from evdash.analysis.plots.charts import FONT, Figure, graph_config
from evdash.analysis.plots.theme import INK

_STYLE = f"""
body {{ font-family: {FONT}; color: {INK["light"].text}; max-width: 1200px; margin: 2rem auto }}
h1, h2, p, section {{ margin-inline: 1rem }}
section {{ display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30em, 100%), 1fr)); gap: 2em }}
figure {{ margin: 0; min-width: 0 }}
figcaption {{ font-weight: 600; margin-bottom: 0.5rem }}
p {{ color: {INK["light"].muted} }}
"""


def plot_page(title: str, sections: Mapping[str, tuple[str, Mapping[str, Figure]]]) -> str:
    """`sections` maps a heading to a remark and the figures by caption."""
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f'<link rel="icon" href="data:,"><style>{_STYLE}</style><script>{get_plotlyjs()}</script>',
        f"<h1>{escape(title)}</h1>",
    ]
    for heading, (remark, figures) in sections.items():
        parts.append(f"<h2>{escape(heading)}</h2><p>{escape(remark)}</p><section>")
        parts += [
            f"<figure><figcaption>{escape(name)}</figcaption>{_plot(name, f)}</figure>"
            for name, f in figures.items()
        ]
        parts.append("</section>")
    return "\n".join([*parts, "</html>\n"])


def _plot(name: str, figure: Figure) -> str:
    config = graph_config(name)
    return str(
        to_html(
            figure, config, include_plotlyjs=False, full_html=False, validate=False, default_height="340px"
        )
    )
