"""The signed cookie that names a browser's user."""

import hashlib
from datetime import timedelta

from flask import Flask, Response, request, session
from flask.sessions import SecureCookieSessionInterface, SessionMixin

from evdash.dashboard.current import browser_user
from evdash.runs.services import Services

# The longest that browsers allow. Every visit renews it.
_LIFETIME = timedelta(days=400)
_SAME_FOR_ALL = ("/_dash-component-suites/", "/assets/")


class _Sessions(SecureCookieSessionInterface):
    digest_method = staticmethod(hashlib.sha256)

    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure

    def save_session(self, app: Flask, session: SessionMixin, response: Response) -> None:
        super().save_session(app, session, response)
        if request.path.startswith(_SAME_FOR_ALL):
            # Every visit renews the cookie, and "Vary: Cookie" would have megabytes of scripts sent again.
            response.vary.discard("Cookie")
            response.cache_control.private = True


def use_cookies(server: Flask, services: Services) -> None:
    """Sign cookies with the data folder's secret."""
    secret = services.storage.secret
    # Ports share cookies, so two servers on one host would otherwise wipe out each other's users.
    name = f"evdash-{hashlib.sha256(secret.encode()).hexdigest()[:8]}"
    server.session_interface = _Sessions()
    server.config.update(
        SECRET_KEY=secret,
        SESSION_COOKIE_NAME=name,
        # Never set, but Flask-Login would take another program's cookie of its default name for ours.
        REMEMBER_COOKIE_NAME=f"{name}-remember",
        SESSION_COOKIE_PATH=services.settings.url_prefix,
        SESSION_COOKIE_HTTPONLY=True,
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=_LIFETIME,
    )
    server.before_request(_greet)


def _greet() -> None:
    # The page itself carries the cookie: its many parallel requests would each make another user.
    if request.path == "/" or request.headers.get("Sec-Fetch-Dest") == "document":
        browser_user()
        session.modified = True
