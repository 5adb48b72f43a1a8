"""Offers an account the work that its browser saved without one."""

from flask import Flask, redirect, request, session
from flask.typing import ResponseReturnValue

from evdash.dashboard.current import browser_user, current_account, current_services
from evdash.runs.names import new_id
from evdash.runs.storage.ownership import holdings, transfer
from evdash.server.access import next_page, onward
from evdash.server.pages import is_navigation, page

_NAMES_SHOWN = 3


def offer_browser_work(server: Flask) -> None:
    """Add the page, and show it once after each sign-in that finds such work."""
    server.add_url_rule("/browser-work", "browser_work", _take, methods=["GET", "POST"])
    server.before_request(_offer_once)


def _offer_once() -> ResponseReturnValue | None:
    account = current_account()
    if not (account and request.path == "/" and is_navigation()) or session.get("offered") == account.id:
        return None
    session["offered"] = account.id
    return (
        redirect(onward("browser-work"))
        if any(holdings(current_services().storage, browser_user()))
        else None
    )


def _take() -> ResponseReturnValue:
    services, account = current_services(), current_account()
    held = holdings(services.storage, browser_user())
    if account is None or not any(held):
        return redirect(next_page(), 303)
    if request.method != "POST":
        names = [entry.name for entry in services.session(browser_user()).workspaces.all()[:_NAMES_SHOWN]]
        return page("browser_work.html", account=account.name, held=held, names=names, skip=next_page())
    transfer(services.storage, browser_user(), account.id)
    # A copy of the old cookie must not lead to whatever this browser saves later.
    session["user"] = new_id()
    return redirect(next_page(), 303)
