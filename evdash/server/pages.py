"""The few pages outside Dash. They load nothing, because assets too are behind the password."""

from functools import cache

from flask import Flask, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from evdash._bundle import ASSETS
from evdash.dashboard.current import current_services
from evdash.errors import InputError
from evdash.runs.errors import Conflict, Missing, StorageError

_INPUT_ERRORS = (
    (StorageError, 507, "The server cannot store work"),
    (Conflict, 409, "Changed in another tab"),
    (Missing, 404, "Not found"),
    (InputError, 400, "That did not work"),
)


def page(template: str, **values: object) -> str:
    """One of the templates, filled in."""
    return render_template(template, home=current_services().settings.url_prefix, logo=_logo(), **values)


def is_navigation() -> bool:
    """Whether a person will look at the answer, rather than a script."""
    return "text/html" in request.headers.get("Accept", "")


def problem(status: int, title: str, message: str) -> ResponseReturnValue:
    """An error, as a page or as JSON."""
    if is_navigation():
        return page("problem.html", title=title, message=message), status
    return jsonify(error=message), status


def explain_errors(server: Flask) -> None:
    """Answer every failure with a message. Flask logs the traceback of an unexpected one."""

    @server.errorhandler(InputError)
    def refused(error: InputError) -> ResponseReturnValue:
        status, title = next(
            (status, title) for kind, status, title in _INPUT_ERRORS if isinstance(error, kind)
        )
        return problem(status, title, str(error))

    @server.errorhandler(MemoryError)
    def exhausted(_: MemoryError) -> ResponseReturnValue:
        return problem(507, "Out of memory", "The server has too little memory for that. Saved work is safe.")

    @server.errorhandler(HTTPException)
    def failed(error: HTTPException) -> ResponseReturnValue:
        if error.code == 500:
            return problem(500, "Something went wrong", "The server's log says more. Saved work is safe.")
        return problem(error.code or 400, error.name, error.description or "")


@cache
def _logo() -> str:
    return (ASSETS / "icons" / "logo.svg").read_text(encoding="utf-8")
