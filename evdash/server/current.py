"""Whose request this is."""

from flask import Flask, current_app, session

from evdash.runs.desk import Desk
from evdash.runs.lab import Lab
from evdash.runs.names import new_id

LAB = "evdash.lab"


def lab_of(server: Flask) -> Lab:
    """The lab that a server was made for."""
    lab: Lab = server.extensions[LAB]
    return lab


def current_lab() -> Lab:
    """The lab that serves this request."""
    return lab_of(current_app)


def current_user() -> str:
    """The random id in this browser's signed cookie. A new browser gets one."""
    if "user" not in session:
        session["user"] = new_id()
        session.permanent = True
    return str(session["user"])


def current_desk() -> Desk:
    """Everything that this browser's user may touch. It stays usable after the request."""
    return current_lab().desk(current_user())
