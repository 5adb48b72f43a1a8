"""Signing in and out. The guard covers every route but the health check and the login."""

import logging
import math
import re
from functools import partial
from urllib.parse import quote, urlencode

from flask import Flask, abort, redirect, request
from flask.typing import ResponseReturnValue

from evdash.dashboard.current import current_account, current_services, services_of
from evdash.server import identity
from evdash.server.cross_site import refuse_other_sites
from evdash.server.pages import is_navigation, page, problem
from evdash.server.throttle import Throttle

log = logging.getLogger(__name__)

_OPEN_ENDPOINTS = ("healthz", "login")
_MAX_LOGIN_BYTES = 10_000


def guard_access(server: Flask) -> None:
    """Add the guards and the login. Call this first, so that no other hook runs for a stranger."""
    services = services_of(server)
    throttle = Throttle(services.storage.transient, services.settings.login_attempts)
    identity.identify_users(server)
    server.before_request(refuse_other_sites)
    server.before_request(_require_sign_in)
    server.add_url_rule("/login", "login", partial(_login, throttle), methods=["GET", "POST"])
    server.add_url_rule("/logout", "logout", _logout, methods=["POST"])


def onward(route: str) -> str:
    """The address of one of our pages that afterwards leads on to the one that was asked for."""
    query = request.query_string.decode(errors="replace")
    target = quote(request.path) + (f"?{query}" if query else "")
    address = current_services().settings.url_prefix + route
    return address if target == "/" else f"{address}?{urlencode({'next': target})}"


def next_page() -> str:
    """Where the user was going, if that is one of our pages."""
    local = re.fullmatch(r"/((?:[\w-]+/)*[\w-]*(?:\?[\w=&%+.-]*)?)", request.args.get("next", ""), re.ASCII)
    return current_services().settings.url_prefix + (local[1] if local else "")


def _require_sign_in() -> ResponseReturnValue | None:
    if request.endpoint == "healthz":
        return None
    if identity.proxy_name() and not current_account():
        return problem(403, "This account was removed", "Ask whoever runs this server to bring it back.")
    if request.endpoint in _OPEN_ENDPOINTS or identity.is_admitted():
        return None
    if not is_navigation():
        abort(401, "You are signed out. Reload the page to sign in; your work is saved.")
    if request.method != "GET":
        return redirect(f"{current_services().settings.url_prefix}login", 303)
    return redirect(onward("login"))


def _login(throttle: Throttle) -> ResponseReturnValue:
    services, address = current_services(), request.remote_addr or ""
    if request.method != "POST":
        # A guest may still want to sign in to an account.
        guest = services.has_accounts() and not current_account()
        return redirect(next_page(), 303) if identity.is_admitted() and not guest else _form()
    if services.is_open():
        return redirect(next_page(), 303)
    request.max_content_length = _MAX_LOGIN_BYTES
    name, password = request.form.get("name", "").strip(), request.form.get("password", "")
    # Hashing a password is slow on purpose, so an address that must wait gets none.
    if wait := throttle.wait(address):
        return _too_many(wait)
    account = (
        services.storage.accounts.verify(name, password) if name and services.settings.accounts else None
    )
    right = account is not None if name else identity.is_shared_password(password)
    if wait := throttle.attempt(address, right=right):
        return _too_many(wait)
    if not right:
        log.warning("Wrong password from %s.", address)
        wrong = "That name and password do not match." if name else "That is not the password."
        return _form(f"{wrong} Check Caps Lock and try again.", name), 401
    identity.sign_out()
    identity.sign_in(account, password)
    return redirect(next_page(), 303)


def _logout() -> ResponseReturnValue:
    settings = current_services().settings
    identity.sign_out()
    return redirect((identity.proxy_name() and settings.sign_out_url) or settings.url_prefix, 303)


def _form(problem: str = "", name: str = "") -> str:
    services = current_services()
    return page(
        "login.html",
        problem=problem,
        name=name,
        accounts=services.has_accounts(),
        shared=services.settings.password is not None,
        proxy=services.settings.user_header is not None,
    )


def _too_many(wait: float) -> ResponseReturnValue:
    form = _form(f"Too many wrong passwords. Try again in {math.ceil(wait / 60)} min.")
    return form, 429, {"Retry-After": str(math.ceil(wait))}
