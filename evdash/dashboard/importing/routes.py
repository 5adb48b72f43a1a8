"""The upload, the templates, and opening what was previewed."""

import io
import threading
from typing import Any

import flask
from dash import Dash, Input

from evdash.dashboard import commands
from evdash.dashboard.current import current_session
from evdash.dashboard.importing.layout import CHOSEN
from evdash.dashboard.importing.preview import preview
from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.export.templates import template_workbook, template_zip
from evdash.formats.sources import Source

_TEMPLATES = {"evdash-template.xlsx": template_workbook, "evdash-template.zip": template_zip}
_FORM_BYTES_PER_FILE = 500
# An import holds its files in memory several times over, so a worker runs one at a time.
_importing = threading.Lock()


def register(app: Dash) -> None:
    """Add the routes and the callback."""
    app.server.add_url_rule("/api/import", "import", _upload, methods=["POST"])
    app.server.add_url_rule("/templates/<name>", "template", _template)

    @app.callback(Input(CHOSEN, "data"), prevent_initial_call=True)
    def open_chosen(chosen: dict[str, Any]) -> None:
        commands.open_scenario(current_session().scenarios.get(chosen["key"]))


def _upload() -> flask.Response:
    """The preview and the key of the stored scenario. A refusal is an answer too, as on the other routes."""
    from evdash.formats.pipeline import run_import

    request = flask.request
    request.max_form_parts = limits.MAX_FILES + 2
    too_large = InputError(
        f"The files exceed the upload limit of {limits.MAX_UPLOAD_BYTES // limits.MEGABYTE} MB. "
        'Pack them as a zip, or use "evdash import".'
    )
    try:
        if (request.content_length or 0) > limits.MAX_UPLOAD_BYTES + limits.MAX_FILES * _FORM_BYTES_PER_FILE:
            raise too_large
        uploads = request.files.getlist("files")
        with _importing:
            sources = [Source(file.filename or "file", file.read()) for file in uploads]
            if sum(len(source.data) for source in sources) > limits.MAX_UPLOAD_BYTES:
                raise too_large
            units = {name: request.form.get(name) or None for name in ("length_unit", "time_unit")}
            imported = run_import(sources, length_unit=units["length_unit"], time_unit=units["time_unit"])
        return flask.jsonify(key=current_session().scenarios.put(imported.scenario), **preview(imported))
    except InputError as error:
        return flask.jsonify(error=str(error))


def _template(name: str) -> flask.Response:
    if name not in _TEMPLATES:
        flask.abort(404)
    return flask.send_file(io.BytesIO(_TEMPLATES[name]()), as_attachment=True, download_name=name)
