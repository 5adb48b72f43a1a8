"""Whose request this is."""

from dataclasses import replace

from flask import Flask, current_app, request, session
from flask_login import current_user as signed_in

from evdash.equilibrium.result import Result
from evdash.runs.errors import Missing
from evdash.runs.names import new_id
from evdash.runs.services import Services
from evdash.runs.storage.accounts import Account
from evdash.runs.user.session import UserSession

SERVICES = "evdash.services"


def services_of(server: Flask) -> Services:
    """The services that a server was made with."""
    services: Services = server.extensions[SERVICES]
    return services


def current_services() -> Services:
    """The services of the server that has this request."""
    return services_of(current_app)


def current_account() -> Account | None:
    """The account that this request is signed in to, if any."""
    return getattr(signed_in, "account", None)


def browser_user() -> str:
    """The random id in this browser's signed cookie, which owns its work while no account does."""
    if "user" not in session:
        session["user"] = new_id()
        session.permanent = True
    return str(session["user"])


def current_session() -> UserSession:
    """Everything that this account, or else this browser, may touch. It stays usable after the request."""
    account = current_account()
    return current_services().session(account.id if account else browser_user())


def with_saved_name(result: Result) -> Result:
    """The result, titled as the scenario that the calling tab shows. A rename changes no stored result."""
    try:
        name = current_session().workspaces.get(request.get_json().get("workspace")).name
    except Missing:
        return result
    return replace(result, scenario=result.scenario.replace(name=name))
