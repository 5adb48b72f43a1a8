"""Counts what a JSON file holds before it is parsed, so that a small file cannot fill the memory."""

import gzip
import io
import math
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from evdash.errors import InputError
from evdash.memory import available_memory

MOST_TEXT_BYTES = 1 << 30
MOST_FIELDS = 50_000
"""Of one object. Each unknown one is an error, and those are all collected."""
MOST_DURATIONS = 250_000
"""Of all modes together. Each is a few bytes in the file, and becomes a charging option."""

# Peak bytes of memory for each byte, object, list, field, text and value, from the file to the scenario.
# They cover files in which nothing repeats. A city's demand takes a third of this.
_PER_BYTE = 3
_PER_SIGN = {"{": 400, "[": 130, ":": 60, '"': 15, ",": 50}
# Text with a character beyond ASCII may take four bytes a character, and is copied to tell its encoding.
_PER_BYTE_BEYOND_ASCII = 10
_CHUNK = 1 << 20
# Less than this is not worth asking the system about.
_ALWAYS_FITS = 50e6


def read_within_memory(file: BinaryIO, source: str, limit: float | None) -> bytes:
    """The file's bytes, unpacked if it is gzip. They are first counted in a pass that keeps none."""
    if not file.seekable():
        file = io.BytesIO(file.read(MOST_TEXT_BYTES + 1))
    _check((chunk.decode("latin-1") for chunk in _chunks(file, source)), source, limit)
    return b"".join(_chunks(file, source))


def check_text(text: str, source: str, limit: float | None) -> None:
    """Refuse JSON that would not fit in memory once parsed."""
    _check([text], source, limit)


def check_options(content: dict[str, Any], source: str) -> None:
    """Refuse a scenario with too many lengths of stop, before their options are derived."""
    modes = (mode for station in _entries(content, "stations") for mode in _entries(station, "modes"))
    count = sum(len(_entries(mode, "durations")) for mode in modes)
    if count > MOST_DURATIONS:
        raise InputError(
            f'{source}: its stations list {count:,} "durations", and at most {MOST_DURATIONS:,} are read. '
            "Offer fewer lengths of stop."
        )


def _entries(owner: Any, field: str) -> list[Any]:
    entries = owner.get(field) if isinstance(owner, dict) else None
    return entries if isinstance(entries, list) else []


def _chunks(file: BinaryIO, source: str) -> Iterator[bytes]:
    file.seek(0)
    is_gzip = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    stream = gzip.GzipFile(fileobj=file, mode="rb") if is_gzip else file
    try:
        while chunk := stream.read(_CHUNK):
            yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            f"{source}: the gzip data is damaged or cut short. Copy or compress the file again."
        ) from None


def _check(chunks: Iterable[str], source: str, limit: float | None) -> None:
    size = parsed = 0
    per_byte = _PER_BYTE
    free = math.inf
    for chunk in chunks:
        size += len(chunk)
        parsed += sum(cost * chunk.count(sign) for sign, cost in _PER_SIGN.items() if sign in chunk)
        per_byte = per_byte if chunk.isascii() else _PER_BYTE_BEYOND_ASCII
        needed = parsed + per_byte * size
        if size > MOST_TEXT_BYTES:
            raise InputError(
                f"{source}: it unpacks to over {MOST_TEXT_BYTES >> 20:,} MB. Use a smaller file."
            )
        if limit is not None and needed > limit:
            raise InputError(
                f"{source}: it is too large for this server, which has {limit / 1e6:,.0f} MB of memory to "
                "open a file. Use a smaller one, solve it with `evdash solve`, or raise "
                "EVDASH_FILE_MEMORY_MB."
            )
        if needed > _ALWAYS_FITS and free == math.inf:
            free = available_memory()
        if needed > free:
            raise InputError(
                f"{source}: it is too large to open in the {free / 1e6:,.0f} MB of memory that are free. "
                "Use a smaller file, or a machine with more memory."
            )
