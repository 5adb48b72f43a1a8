"""The password, which guards every route but the health check and the login."""

import hmac
import logging
import math
import re
import unicodedata
from urllib.parse import quote, urlencode

from flask import Flask, abort, redirect, request, session
from flask.typing import ResponseReturnValue

from evdash.dashboard.current import current_services, current_user
from evdash.server.pages import is_navigation, page
from evdash.server.throttle import Throttle

log = logging.getLogger(__name__)

_OPEN_ENDPOINTS = ("healthz", "login")
_MAX_LOGIN_BYTES = 10_000


def guard_access(server: Flask) -> None:
    """Add the guards and the login. Call this first, so that no other hook runs for a stranger."""
    server.before_request(_refuse_other_sites)
    server.before_request(_require_password)
    server.add_url_rule("/login", "login", _login, methods=["GET", "POST"])
    server.add_url_rule("/logout", "logout", _logout, methods=["POST"])


def _refuse_other_sites() -> None:
    # SameSite cookies still travel from another port or subdomain of the same site.
    foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if foreign and request.method not in ("GET", "HEAD"):
        abort(403, "This request came from another site's page, and was refused.")


def _require_password() -> ResponseReturnValue | None:
    if request.endpoint in _OPEN_ENDPOINTS or _signed_in():
        return None
    if not is_navigation():
        abort(401, "You are signed out. Reload the page to sign in; your work is saved.")
    query = request.query_string.decode(errors="replace")
    target = quote(request.path) + (f"?{query}" if query else "")
    login = f"{current_services().settings.url_prefix}login"
    return redirect(login if target == "/" else f"{login}?{urlencode({'next': target})}")


def _login() -> ResponseReturnValue:
    if _signed_in():
        return redirect(_next_page(), 303)
    if request.method != "POST":
        return page("login.html")
    services, address = current_services(), request.remote_addr or ""
    request.max_content_length = _MAX_LOGIN_BYTES
    throttle = Throttle(services.storage.transient, services.settings.login_attempts)
    proof = _proof(request.form.get("password", ""))
    right = _is_valid(proof)
    if wait := throttle.attempt(address, right=right):
        problem = f"Too many wrong passwords. Try again in {math.ceil(wait / 60)} min."
        return page("login.html", problem=problem), 429, {"Retry-After": str(math.ceil(wait))}
    if not right:
        log.warning("Wrong password from %s.", address)
        return page("login.html", problem="That is not the password. Check Caps Lock and try again."), 401
    current_user()
    session["proof"] = proof
    return redirect(_next_page(), 303)


def _logout() -> ResponseReturnValue:
    # The user's id stays, or their work could never be reached again.
    session.pop("proof", None)
    return redirect(current_services().settings.url_prefix, 303)


def _signed_in() -> bool:
    return _is_valid(str(session.get("proof", "")))


def _is_valid(proof: str) -> bool:
    password = current_services().settings.password
    return password is None or hmac.compare_digest(proof, _proof(password.get_secret_value()))


def _proof(password: str) -> str:
    """What the cookie holds in place of the password. A new password signs everybody out."""
    text = b"password " + unicodedata.normalize("NFC", password).encode(errors="surrogateescape")
    return hmac.new(current_services().storage.secret.encode(), text, "sha256").hexdigest()


def _next_page() -> str:
    """Where the user was going, if that is one of our pages."""
    local = re.fullmatch(r"/((?:[\w-]+/)*[\w-]*(?:\?[\w=&%+.-]*)?)", request.args.get("next", ""), re.ASCII)
    return current_services().settings.url_prefix + (local[1] if local else "")
