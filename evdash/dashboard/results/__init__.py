"""The headline bar, the result tabs and the download menu."""

from dash import Dash

from evdash.dashboard.results import downloads, panels
from evdash.dashboard.results.downloads import export_menu, report_button
from evdash.dashboard.results.headline_bar import headline
from evdash.dashboard.results.panels import layout

__all__ = ["export_menu", "headline", "layout", "register", "report_button"]


def register(app: Dash) -> None:
    """Add the callbacks."""
    for part in (panels, downloads):
        part.register(app)
