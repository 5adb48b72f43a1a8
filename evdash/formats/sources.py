"""Files, folders and archives as one flat list of named contents, within the limits."""

import bz2
import gzip
import hashlib
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.report import Report, some
from evdash.scenario.files import read_bytes

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_GENERIC = {"link", "links", "edge", "edges", "roads", "net", "network", "map", "export", "gmns", "data"}
_GENERIC |= {"graph", "project_database"}
_DOCUMENTS = {".pdf", ".png", ".jpg", ".jpeg", ".svg", ".md", ".html", ".docx", ".pptx", ".msg"}
_DOCUMENTS |= {".ipynb", ".py", ".sql", ".ini", ".yml", ".yaml", ".log", ".qgz", ".qml", ".qmd"}
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".shp.xml")


class Source(NamedTuple):
    """One file. `name` is its path, through any archives."""

    name: str
    data: bytes


class Text(NamedTuple):
    """A file that was decoded. Its lines end in a bare line feed."""

    name: str
    text: str


def title_of(name: str) -> str:
    """A name for the network in this file: the file's own, or its folder's where that says nothing."""
    parts = [
        part.split(".")[0] for part in reversed(PurePosixPath(re.split(', (?:sheet|layer) "', name)[0]).parts)
    ]
    return next(
        (part for part in parts[:3] if part.strip("/") and part.lower() not in _GENERIC), "Imported network"
    )


class Unpacker:
    """Opens what the user gave, counting every byte and file against the limits before it is read."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._bytes = 0
        self._files = 0
        self._documents: list[str] = []

    def sources(self, given: Iterable[str | Path | Source]) -> list[Source]:
        """Every distinct file, in an order that does not depend on the order given."""
        found = [source for item in given for file in self._read(item) for source in self._unpack(file, 0)]
        distinct: dict[bytes, Source] = {}
        copies = []
        for source in sorted(found):
            # The layers of shapefiles each need their own copy of a projection.
            sidecar = source.name.lower().endswith(SHAPEFILE_PARTS)
            key = hashlib.sha256(source.name.encode(errors="replace") if sidecar else source.data).digest()
            if distinct.setdefault(key, source) is not source:
                copies.append(source.name)
        self._report.add("merged", len(copies), "file", f"with the same content as another: {some(copies)}.")
        skipped, self._documents = self._documents, []
        self._report.add("dropped", len(skipped), "document", f"among the data: {some(skipped)}.")
        return list(distinct.values())

    def _read(self, item: str | Path | Source) -> Iterator[Source]:
        if isinstance(item, Source):
            self._count(item.name, len(item.data))
            yield item
            return
        top = Path(item).expanduser()
        try:
            for path in top.rglob("*") if top.is_dir() else [top]:
                if path == top or (path.is_file() and self._wanted(path.relative_to(top).as_posix())):
                    self._count(str(path), path.stat().st_size if path.is_file() else 0)
                    yield Source(path.as_posix(), read_bytes(path))
        except OSError as error:
            raise InputError(f"{item}: cannot be read ({error.strerror}). Check the path.") from None

    def _wanted(self, member: str) -> bool:
        path = PurePosixPath(member)
        if any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts):
            return False
        if path.suffix.lower() in _DOCUMENTS:
            self._documents.append(path.name)
            return False
        return True

    def _count(self, name: str, size: int, files: int = 1) -> None:
        self._bytes += size
        self._files += files
        if self._bytes > limits.MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: unpacked, the files exceed the limit of "
                f"{limits.MAX_UNPACKED_BYTES // limits.MEGABYTE:,} MB. Import a smaller area, or fewer files."
            )
        if self._files > limits.MAX_FILES:
            raise InputError(
                f"{name}: there are more files than the limit of {limits.MAX_FILES:,}. "
                "Give only the files of one network."
            )

    def _unpack(self, source: Source, depth: int) -> Iterator[Source]:
        stream = next((opener for magic, opener in _STREAMS.items() if source.data.startswith(magic)), None)
        if stream is None and not source.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield source
            return
        with _archive_errors(source.name):
            inner = [self._decompress(source, stream)] if stream else self._members(source)
        if inner is None:
            yield source
            return
        if depth >= limits.MAX_NESTING:
            raise InputError(
                f"{source.name}: archives are nested deeper than the limit of {limits.MAX_NESTING}. "
                "Unpack the outer ones first."
            )
        for member in inner:
            yield from self._unpack(member, depth + 1)

    def _members(self, source: Source) -> list[Source] | None:
        """None for an Excel workbook, which is a zip that stays whole."""
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            workbook = "xl/workbook.xml" in archive.namelist()
            members = [m for m in archive.infolist() if not m.is_dir()]
            # A transit timetable (GTFS), as AequilibraE projects hold one.
            if {"stop_times.txt", "trips.txt"} <= set(archive.namelist()):
                self._documents.append(PurePosixPath(source.name).name)
                return []
            members = members if workbook else [m for m in members if self._wanted(m.filename)]
            # zipfile never returns more than the declared size, so the declaration can be trusted.
            size = sum(member.file_size for member in members)
            self._count(source.name, size, len(members))
            _check_expansion(source, size)
            if workbook:
                return None
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{source.name}: the zip has a password. Unpack it, and import the files.")
            return [Source(f"{source.name}/{member.filename}", archive.read(member)) for member in members]

    def _decompress(self, source: Source, opener: Callable[[io.BytesIO], Any]) -> Source:
        unpacked = io.BytesIO()
        with opener(io.BytesIO(source.data)) as stream:
            while chunk := stream.read(4 * limits.MEGABYTE):
                self._count(source.name, unpacked.write(chunk), 0)
                _check_expansion(source, unpacked.tell())
        return Source(source.name, unpacked.getvalue())


def _check_expansion(source: Source, size: int) -> None:
    if size > max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION * len(source.data)):
        raise InputError(
            f"{source.name}: it unpacks to more than the limit of {limits.MAX_EXPANSION} times its size. "
            "If you trust it, unpack it and import the files."
        )


@contextmanager
def _archive_errors(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError) as e:
        raise InputError(f"{name}: the archive is damaged or cut short ({e}). Pack it again.") from None
