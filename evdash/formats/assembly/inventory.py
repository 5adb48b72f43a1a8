"""Tells from its content what each file holds."""

import codecs
import re
from dataclasses import dataclass, field
from typing import Any

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.datasets import graphs, layers, omx
from evdash.formats.network import paper, tntp
from evdash.formats.osm.files import Extract
from evdash.formats.report import Report, some
from evdash.formats.sources import SHAPEFILE_PARTS, Source, Text
from evdash.formats.stations import afdc, ocm, ocpi
from evdash.formats.stations.common import SiteList
from evdash.formats.tabular.mapping import ColumnMapping
from evdash.formats.tabular.records import feature_tables, record_table
from evdash.formats.tabular.sheets import csv_table, excel_tables
from evdash.formats.tabular.table import UNKNOWN, Table
from evdash.scenario.file_size import check_text
from evdash.scenario.files import parse, parse_json
from evdash.scenario.models import Scenario
from evdash.textio.decoding import decode

REGISTERS = ("afdc", "bnetza", "irve", "ocm", "amenities")
"""The kinds of table that are registers of stations."""

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as .xlsx",
    b"\x00\x00\x27\x0a": "a part of a shapefile; name its files .shp, .shx and .dbf",
    b"PAR1": "a Parquet file; save it as CSV or GeoPackage",
    b"7z\xbc\xaf": "a 7z archive; pack it as a zip",
    b"Rar!": "a RAR archive; pack it as a zip",
}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[{\[\]])')
_SAMPLE = 100_000


@dataclass
class Inventory:
    """The files, by what they hold. `unread` says of each other file why it is of no use."""

    mapping: ColumnMapping = field(default_factory=ColumnMapping)
    tables: list[Table] = field(default_factory=list)
    texts: dict[str, list[Text]] = field(default_factory=dict)
    osm: Extract = field(default_factory=Extract)
    ocm: list[dict[str, Any]] = field(default_factory=list)
    ocpi: list[dict[str, Any]] = field(default_factory=list)
    matrices: list[omx.Matrices] = field(default_factory=list)
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    listing: SiteList = field(default_factory=SiteList)

    def of(self, *kinds: str) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds]

    def names(self, *kinds: str) -> list[str]:
        """Of the files and tables of these kinds."""
        texts = [file.name for kind in kinds for file in self.texts.get(kind, [])]
        return texts + [table.name for table in self.of(*kinds)]

    def add(self, name: str, table: Table | None) -> None:
        """Keep a table, even of no known kind, so that the user can assign its columns."""
        if table is not None and not (table.line_word == "feature" and not len(table)):
            self.tables.append(table)
        if table is None or (table.kind == UNKNOWN and len(table)):
            titles = f": {some(table.header.titles, 6)}" if table else ""
            self.unread.append(f"{name} (no known columns{titles})")


def add_sources(found: Inventory, sources: list[Source], report: Report) -> Inventory:
    """Add the files to the inventory."""
    legacy = []
    for name, parts in layers.shapefiles(sources).items():
        found.add(name, layers.shapefile_table(name, parts, found.mapping))
    for source in sources:
        if source.name.lower().endswith(SHAPEFILE_PARTS) or _add_binary(found, source, report):
            continue
        if (text := _text(found, source)) is not None:
            _add_text(found, text, report)
            legacy += [source.name] * _is_legacy(source.data)
        limits.check(
            source.name, sum(len(t) * len(t.columns) for t in found.tables[-100:]), limits.MAX_CELLS, "cells"
        )
    report.add(
        "warning",
        len(legacy),
        "file",
        f"not in UTF-8: the code page was guessed ({some(legacy)}). If names look wrong, save as UTF-8.",
    )
    return found


def _add_binary(found: Inventory, source: Source, report: Report) -> bool:
    """Whether it is of a known binary format."""
    if source.data.startswith(b"PK\x03\x04"):
        for name, table in excel_tables(source, found.mapping, report):
            found.add(name, table)
    elif b"OSMHeader" in source.data[:32]:
        found.osm.add_pbf(source)
    elif source.data.startswith(layers.DATABASE):
        tables = layers.database_tables(source, found.mapping)
        report.add("dropped", not tables, "database", f"without a road network: {source.name}.")
        for table in tables:
            found.add(table.name, table)
    elif source.data.startswith(omx.HDF5):
        found.matrices.append(omx.read_omx(source, found.mapping))
        found.tables.append(found.matrices[-1].table)
    elif source.name.lower().endswith(".aem"):
        found.unread.append(f"{source.name} (AequilibraE's own matrix format; export it as OMX)")
    else:
        return False
    return True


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
    elif start.lstrip().startswith("<") and re.search(r"<graphml[\s>]", start):
        found.tables += graphs.graphml_tables(file, found.mapping)
    elif start.lstrip().startswith("<") and re.search(r"<network[\s>]", start):
        found.tables += graphs.matsim_tables(file, found.mapping)
    elif _JSON.match(start):
        _add_json(found, file)
    else:
        _add_lines(found, file, report)


def _add_lines(found: Inventory, file: Text, report: Report) -> None:
    """A format with one record a line."""
    start = file.text[:_SAMPLE]
    limits.check(file.name, file.text.count("\n"), limits.MAX_LINES, "lines")
    if kind := tntp.kind_of_text(start) or paper.kind_of_text(start, labelled=True):
        found.texts.setdefault(kind, []).append(file)
    elif (table := _any_table(file, found.mapping, report)) is not None and table.kind != UNKNOWN:
        found.tables.append(table)
    elif kind := paper.kind_of_text(start, labelled=False):
        found.texts.setdefault(kind, []).append(file)
    elif (spaced := tntp.spaced_table(file, found.mapping)) is not None:
        found.tables.append(spaced)
    else:
        found.tables += [table] if table is not None and not start.lstrip().startswith("<") else []
        first = " ".join(start.strip().partition("\n")[0].split())[:60]
        found.unread.append(f'{file.name} (no known format or columns; it begins "{first}")')


def _any_table(file: Text, mapping: ColumnMapping, report: Report) -> Table | None:
    """TNTP's node files look like tab-separated values, but pad with tabs and end their rows with ";"."""
    padded = re.search(r"[ \t]\S*;[ \t]*\n|\t \t", file.text[:2000]) and not re.search(
        r";[ \t]*[^\s;]", file.text[:2000]
    )
    table = tntp.spaced_table(file, mapping) if padded or file.name.lower().endswith(".tntp") else None
    return csv_table(file.name, file.text, mapping, report) if table is None else table


def _add_json(found: Inventory, file: Text) -> None:
    lines = file.text.strip().split("\n", 2)
    if len(lines) > 1 and lines[0].rstrip().endswith("}") and lines[1].startswith("{"):
        check_text(file.text, file.name, None)
        numbered = enumerate(file.text.split("\n"), 1)
        content = [parse_json(line, f"{file.name}, record {n}") for n, line in numbered if line.strip()]
    else:
        content = parse_json(file.text, file.name)
    whole: dict[str, Any] = content if isinstance(content, dict) else {}
    if "nodes" in whole and "edges" in whole:
        found.scenarios[file.name] = parse(whole, file.name)
    elif isinstance(whole.get("elements"), list):
        found.osm.add_overpass(file.name, whole["elements"])
    elif places := ocm.places(content):
        found.ocm += places
    elif locations := ocpi.locations(content):
        found.ocpi += locations
    elif tables := _json_tables(file.name, content, found.mapping):
        for table in tables:
            found.add(file.name, table)
    else:
        found.unread.append(f"{file.name} (JSON of no known kind)")


def _json_tables(name: str, content: Any, mapping: ColumnMapping) -> list[Table]:
    if stations := afdc.flat_records(content):
        return [record_table(name, stations, "row", mapping)]
    if isinstance(content, dict) and isinstance(content.get("features"), list):
        return feature_tables(name, content, mapping)
    listed = enumerate(content if isinstance(content, list) else (), 1)
    records = {number: record for number, record in listed if isinstance(record, dict)}
    return [record_table(name, records, "record", mapping)] if records else []
