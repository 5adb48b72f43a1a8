"""The buttons and routes of "New from a place". assets/places.mjs has the dialog."""

from evdash.dashboard.places.buttons import button, menu_item
from evdash.dashboard.places.routes import register

__all__ = ["button", "menu_item", "register"]
