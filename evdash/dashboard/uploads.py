"""The routes that take a scenario file or a work file, and the one that gives a work file."""

import io
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO, cast

import flask

from evdash.analysis.wording import counted
from evdash.dashboard.current import current_session
from evdash.errors import InputError
from evdash.formats.limits import MAX_UPLOAD_BYTES, MEGABYTE
from evdash.runs.names import as_name
from evdash.scenario.files import parse

_FORM_BYTES = 10_000
# The limit on memory is for one file, so a worker opens one at a time.
_opening = threading.Lock()


def register(server: flask.Flask) -> None:
    """Add the routes. As on the others, a refusal is {"error": message} with status 200."""
    server.add_url_rule(
        "/upload/scenario", "upload_scenario", partial(_receive, _open_scenario), methods=["POST"]
    )
    server.add_url_rule("/upload/work", "upload_work", partial(_receive, _load_work), methods=["POST"])
    server.add_url_rule("/download/work", "download_work", _download_work)


def _receive(use: Callable[[BinaryIO, str], dict[str, Any]]) -> flask.Response:
    try:
        if (flask.request.content_length or 0) > MAX_UPLOAD_BYTES + _FORM_BYTES:
            raise InputError(f"The file is over {MAX_UPLOAD_BYTES // MEGABYTE} MB. Compress it with gzip.")
        try:
            upload = flask.request.files["file"]
        except OSError as error:
            raise InputError(
                f"The server could not take the file ({error.strerror}). Try again later."
            ) from None
        with _opening:
            return flask.jsonify(use(cast(BinaryIO, upload.stream), as_name(upload.filename or "file")))
    except InputError as error:
        return flask.jsonify(error=str(error))


def _open_scenario(file: BinaryIO, name: str) -> dict[str, Any]:
    session = current_session()
    scenario = parse(file, name, memory_limit=session.settings.file_memory_mb * MEGABYTE)
    return {"workspace": session.workspaces.create(scenario).id}


def _load_work(file: BinaryIO, name: str) -> dict[str, Any]:
    added = current_session().work_file.load(file, name)
    studies = {0: "", 1: " and 1 study"}.get(added.studies, f" and {added.studies} studies")
    return {"notice": f"Added {counted(added.scenarios, 'scenario')}{studies} to your saved work."}


def _download_work() -> flask.Response:
    with _opening:
        data = current_session().work_file.write()
    name = f"evdash-work-{time.strftime('%Y-%m-%d')}.zip"
    response = flask.send_file(io.BytesIO(data), as_attachment=True, download_name=name, conditional=False)
    response.cache_control.no_store = True
    return response
