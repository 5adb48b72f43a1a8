"""The upload, the templates, and opening what was previewed."""

import io
import json
import threading
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import flask
from dash import Dash, Input

from evdash.dashboard import commands
from evdash.dashboard.current import current_session
from evdash.dashboard.importing.layout import CHOSEN
from evdash.dashboard.importing.preview import preview
from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.export.templates import template_workbook, template_zip
from evdash.formats.options import Options
from evdash.formats.sources import Source

if TYPE_CHECKING:
    from evdash.formats.pipeline import Importer

_TEMPLATES = {"evdash-template.xlsx": template_workbook, "evdash-template.zip": template_zip}
_CHOICES = ("length_unit", "time_unit", "toll_unit", "currency", "trips_per", "preset")
_FORM_FIELDS = 20
_FORM_BYTES_PER_FILE = 500
_MOST_TABLES_SHOWN = 30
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
    """The preview and the key of the stored scenario, or a refusal. Both list the tables' columns."""
    from evdash.formats.assembly.networks import NoNetwork
    from evdash.formats.pipeline import Importer
    from evdash.formats.tabular.accounting import assignable_fields, described

    request = flask.request
    request.max_form_parts = limits.MAX_FILES + _FORM_FIELDS
    try:
        _check_size((request.content_length or 0) - limits.MAX_FILES * _FORM_BYTES_PER_FILE)
        importer = Importer(_options())
    except InputError as error:
        return flask.jsonify(error=str(error))
    with _importing:
        try:
            with limits.within_memory():
                reply = _imported(importer)
        except InputError as error:
            reply = {
                "error": str(error),
                "addable": isinstance(error, NoNetwork) and importer.has_additions(),
            }
        tables = [described(table) for table in importer.found.tables[:_MOST_TABLES_SHOWN]]
    return flask.jsonify(reply | {"tables": list(filter(None, tables)), "fields": assignable_fields()})


def _imported(importer: "Importer") -> dict[str, Any]:
    """With a `base` in the form, the files' stations and trips are added to the scenario of that key."""
    request, scenarios = flask.request, current_session().scenarios
    sources = [Source(file.filename or "file", file.read()) for file in request.files.getlist("files")]
    _check_size(sum(len(source.data) for source in sources))
    importer.read(sources)
    base = scenarios.get(key) if (key := request.form.get("base")) else None
    # A scenario that exists keeps its own hours and cars.
    if base or not importer.has_network():
        importer.options = replace(importer.options, preset=None)
    imported = importer.assemble(base)
    return {"key": scenarios.put(imported.scenario), **preview(imported)}


def _options() -> Options:
    form = flask.request.form
    try:
        columns = json.loads(form.get("columns") or "{}")
        trips = float(text) if (text := form.get("synthetic_trips")) else None
    except (ValueError, RecursionError):
        flask.abort(400)
    choices: dict[str, Any] = {name: form.get(name, "").strip() or None for name in _CHOICES}
    replaces = {"replace": True, "keep": False}.get(form.get("stations", ""))
    most = current_session().settings.max_edges
    return Options(
        **choices, columns=columns, synthetic_trips=trips, max_roads=most, replace_stations=replaces
    )


def _check_size(size: int) -> None:
    if size > limits.MAX_UPLOAD_BYTES:
        raise InputError(
            f"The files exceed the upload limit of {limits.MAX_UPLOAD_BYTES // limits.MEGABYTE} MB. "
            'Pack them as a zip, or use "evdash import".'
        )


def _template(name: str) -> flask.Response:
    if name not in _TEMPLATES:
        flask.abort(404)
    return flask.send_file(io.BytesIO(_TEMPLATES[name]()), as_attachment=True, download_name=name)
