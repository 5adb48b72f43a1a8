"""Who a request is signed in as: an account by its password or a sign-on proxy, or the shared password."""

import hashlib
import hmac
import ipaddress
import time
import unicodedata
from dataclasses import dataclass

from flask import Flask, request, session
from flask_login import LoginManager, UserMixin, login_user, logout_user

from evdash.dashboard.current import browser_user, current_account, current_services
from evdash.runs.names import new_id
from evdash.runs.storage.accounts import LONGEST_NAME, Account

SIGN_IN_DAYS = 30


@dataclass
class _Member(UserMixin):  # type: ignore[misc]
    account: Account

    def get_id(self) -> str:
        """It changes with the password, so a reset ends every sign-in."""
        stamp = hashlib.sha256((self.account.password_hash or "").encode()).hexdigest()[:16]
        return f"{self.account.id}.{stamp}"


def identify_users(server: Flask) -> None:
    """Let `current_account` answer."""
    manager = LoginManager(server, add_context_processor=False)
    # It would tie a sign-in to one address, and a laptop changes networks.
    manager.session_protection = None
    manager.user_loader(_from_cookie)
    manager.request_loader(lambda _: _from_proxy())


def is_admitted() -> bool:
    """Whether this request may use the dashboard."""
    if current_account():
        return True
    services = current_services()
    if services.settings.password is None:
        return not services.has_accounts()
    return _proves_password(str(session.get("proof", ""))) and not _has_signed_out()


def is_shared_password(password: str) -> bool:
    """Whether the server has a shared password, and this is it."""
    return _proves_password(_proof(password))


def sign_in(account: Account | None, password: str) -> None:
    """Begin a sign-in to an account, or else with the shared password. It needs no space on the disk."""
    browser_user()
    session.update(sign_in=new_id(), since=int(time.time()))
    if account:
        login_user(_Member(account))
        session.pop("proof", None)
    else:
        logout_user()
        session["proof"] = _proof(password)


def sign_out() -> None:
    """End this sign-in. The browser's own id stays, or its work could never be reached again."""
    storage = current_services().storage
    if "proof" in session or "sign_in" in session:
        with storage.if_possible():
            storage.accounts.end_sign_in(_sign_in_id())
    logout_user()
    for key in ("proof", "sign_in", "since", "offered"):
        session.pop(key, None)


def proxy_name() -> str | None:
    """The name that a trusted sign-on proxy gives this request."""
    settings = current_services().settings
    name = request.headers.get(settings.user_header, "").strip() if settings.user_header else ""
    if not 0 < len(name) <= LONGEST_NAME:
        return None
    # The connection's own address, because anybody can write X-Forwarded-For.
    try:
        peer = ipaddress.ip_address(request.environ["werkzeug.proxy_fix.orig"]["REMOTE_ADDR"] or "")
    except ValueError:
        return None
    peer = getattr(peer, "ipv4_mapped", None) or peer
    if not any(peer in network for network in settings.trusted_proxies):
        return None
    try:
        # WSGI reads headers as Latin-1, and proxies write UTF-8.
        return name.encode("latin-1").decode()
    except UnicodeError:
        return name


def _from_proxy() -> _Member | None:
    name = proxy_name()
    account = current_services().storage.accounts.vouched_for(name) if name else None
    return _Member(account) if account else None


def _from_cookie(member_id: str) -> _Member | None:
    services = current_services()
    expired = time.time() - session.get("since", 0) > SIGN_IN_DAYS * 86_400
    # The proxy's word comes first: another person may have signed on in this browser.
    if expired or proxy_name() or not services.settings.accounts or _has_signed_out():
        return None
    account = services.storage.accounts.get(member_id.partition(".")[0])
    return _Member(account) if account and _Member(account).get_id() == member_id else None


def _sign_in_id() -> str:
    # The cookies of release 0.1 name no sign-in.
    return str(session.get("sign_in") or browser_user())


def _has_signed_out() -> bool:
    return current_services().storage.accounts.has_ended(_sign_in_id())


def _proves_password(proof: str) -> bool:
    password = current_services().settings.password
    return password is not None and hmac.compare_digest(proof, _proof(password.get_secret_value()))


def _proof(password: str) -> str:
    """What the cookie holds in place of the shared password. A new password signs everybody out."""
    text = b"password " + unicodedata.normalize("NFC", password).encode(errors="surrogateescape")
    return hmac.new(current_services().storage.secret.encode(), text, "sha256").hexdigest()
