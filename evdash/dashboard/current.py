"""Whose request this is."""

from flask import Flask, current_app, session

from evdash.runs.names import new_id
from evdash.runs.services import Services
from evdash.runs.user.session import UserSession

SERVICES = "evdash.lab"


def services_of(server: Flask) -> Services:
    """The lab that a server was made for."""
    services: Services = server.extensions[SERVICES]
    return services


def current_services() -> Services:
    """The lab that serves this request."""
    return services_of(current_app)


def current_user() -> str:
    """The random id in this browser's signed cookie. A new browser gets one."""
    if "user" not in session:
        session["user"] = new_id()
        session.permanent = True
    return str(session["user"])


def current_session() -> UserSession:
    """Everything that this browser's user may touch. It stays usable after the request."""
    return current_services().session(current_user())
