"""Dropping files on the page: the dialog, its preview, and opening the result."""

from evdash.dashboard.importing.layout import button, dialog
from evdash.dashboard.importing.routes import register

__all__ = ["button", "dialog", "register"]
