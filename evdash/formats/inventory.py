"""Tells from its content what each file holds."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from evdash.errors import InputError
from evdash.formats.network import paper, tntp
from evdash.formats.osm.files import Extract
from evdash.formats.report import Report, some
from evdash.formats.sources import Source, Text
from evdash.formats.stations import afdc, ocm
from evdash.formats.tabular.geojson import feature_tables, record_table
from evdash.formats.tabular.sheets import csv_table, excel_tables
from evdash.formats.tabular.table import Table
from evdash.scenario.files import parse, parse_json
from evdash.scenario.models import Scenario
from evdash.textio.decoding import decode

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as .xlsx",
    b"\x00\x00\x27\x0a": "a shapefile; save it as GeoJSON",
    b"SQLite format": "a database or GeoPackage; save its tables as CSV or GeoJSON",
    b"\x89HDF": "an OMX or HDF5 file; save the matrix as CSV",
    b"7z\xbc\xaf": "a 7z archive; pack it as a zip",
    b"Rar!": "a RAR archive; pack it as a zip",
}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[{\[\]])')
_SAMPLE = 100_000


@dataclass
class Inventory:
    """The files, by what they hold. `unread` says of each other file why it is of no use."""

    tables: list[Table] = field(default_factory=list)
    texts: dict[str, list[Text]] = field(default_factory=dict)
    osm: Extract = field(default_factory=Extract)
    ocm: list[dict[str, Any]] = field(default_factory=list)
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)

    def of(self, *kinds: str) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds]

    def names(self, *kinds: str) -> list[str]:
        """Of the files and tables of these kinds."""
        texts = [file.name for kind in kinds for file in self.texts.get(kind, [])]
        return texts + [table.name for table in self.of(*kinds)]


def take_stock(sources: Iterable[Source], report: Report) -> Inventory:
    found = Inventory()
    legacy = []
    for source in sources:
        if source.data.startswith(b"PK"):
            if source.data[2:4] == b"\x03\x04":
                _add_workbook(found, source, report)
                continue
        elif b"OSMHeader" in source.data[:32]:
            found.osm.add_pbf(source)
            continue
        if (text := _text(found, source)) is not None:
            _add_text(found, text, report)
            legacy += [source.name] * _is_legacy(source.data)
    report.add(
        "warning",
        len(legacy),
        "file",
        f"not in UTF-8: the code page was guessed ({some(legacy)}). If names look wrong, save as UTF-8.",
    )
    return found


def _add_workbook(found: Inventory, source: Source, report: Report) -> None:
    for name, table in excel_tables(source, report):
        if table is None:
            found.unread.append(f"{name} (no known columns)")
        else:
            found.tables.append(table)


def _text(found: Inventory, source: Source) -> Text | None:
    cause = next((cause for magic, cause in _UNREADABLE.items() if source.data.startswith(magic)), None)
    if cause is None:
        declared = re.match(rb"<\?xml[^>]*encoding=[\"']((?:iso-8859|windows)-\d+)", source.data[:100], re.I)
        try:
            data = _without_padding(source.data)
            text = decode(data, source.name, encoding=declared[1].decode() if declared else None)
        except InputError:
            if b"\0" not in source.data[:_SAMPLE]:
                raise
            cause = "not text"
        else:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
            # Text that was copied from a README may still have its code fence.
            return Text(source.name, re.sub(r"(?m)^```.*", "", text) if text.startswith("```") else text)
    found.unread.append(f"{source.name} ({cause})")
    return None


def _without_padding(data: bytes) -> bytes:
    """Some programs pad cells or the file with zero bytes, or end it with DOS's end mark."""
    start = data[:_SAMPLE].rstrip(b"\0")
    wide = b"\0" in data[:4] or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if wide or start.count(0) > len(start) / 10 or re.search(rb"[\x01-\x08]", start):
        return data
    return data.replace(b"\0", b"").rstrip(b"\x1a")


def _is_legacy(data: bytes) -> bool:
    if data.isascii() or b"\0" in data[:_SAMPLE] or data.startswith((b"<?xml", codecs.BOM_UTF8)):
        return False
    try:
        data.decode()
    except UnicodeDecodeError:
        return True
    return False


def _add_text(found: Inventory, file: Text, report: Report) -> None:
    start = file.text[:_SAMPLE]
    if not start.strip():
        found.unread.append(f"{file.name} (empty)")
    elif start.startswith("version https://git-lfs"):
        found.unread.append(f"{file.name} (a Git LFS pointer; download the file itself)")
    elif start.lstrip().startswith("<") and re.search(r"<osm[\s>]", start):
        found.osm.add_xml(file)
    elif _JSON.match(start):
        _add_json(found, file)
    elif kind := tntp.kind_of_text(start) or paper.kind_of_text(start, labelled=True):
        found.texts.setdefault(kind, []).append(file)
    elif (table := _any_table(file, report)) is not None:
        found.tables.append(table)
    elif kind := paper.kind_of_text(start, labelled=False):
        found.texts.setdefault(kind, []).append(file)
    elif (table := tntp.spaced_table(file)) is not None:
        found.tables.append(table)
    else:
        first = " ".join(start.strip().partition("\n")[0].split())[:60]
        found.unread.append(f'{file.name} (no known format or columns; it begins "{first}")')


def _any_table(file: Text, report: Report) -> Table | None:
    """TNTP's node files look like tab-separated values, but pad with tabs and end their rows with ";"."""
    padded = re.search(r"[ \t]\S*;[ \t]*\n|\t \t", file.text[:2000]) and not re.search(
        r";[ \t]*[^\s;]", file.text[:2000]
    )
    table = tntp.spaced_table(file) if padded or file.name.lower().endswith(".tntp") else None
    return csv_table(file.name, file.text, report) if table is None else table


def _add_json(found: Inventory, file: Text) -> None:
    lines = file.text.strip().split("\n", 2)
    if len(lines) > 1 and lines[0].rstrip().endswith("}") and lines[1].startswith("{"):
        numbered = enumerate(file.text.split("\n"), 1)
        content = [parse_json(line, f"{file.name}, record {n}") for n, line in numbered if line.strip()]
    else:
        content = parse_json(file.text, file.name)
    whole: dict[str, Any] = content if isinstance(content, dict) else {}
    tables: list[Table | None] = []
    if "nodes" in whole and "edges" in whole:
        found.scenarios[file.name] = parse(whole, file.name)
    elif isinstance(whole.get("elements"), list):
        found.osm.add_overpass(file.name, whole["elements"])
    elif places := ocm.places(content):
        found.ocm += places
    else:
        if stations := afdc.flat_records(content):
            tables = [record_table(file.name, stations, "row")]
        elif isinstance(whole.get("features"), list):
            tables = [*feature_tables(file.name, whole)]
        elif isinstance(content, list):
            records = {n: record for n, record in enumerate(content, 1) if isinstance(record, dict)}
            tables = [record_table(file.name, records, "record")]
        known = [table for table in tables if table is not None]
        found.tables += known
        if not known:
            found.unread.append(f"{file.name} (JSON of no known kind)")
