"""From the bytes of a user's file to its text."""

import codecs
import gzip
import io
import logging
import re
import zlib

from evdash.errors import InputError
from evdash.hints import quoted

MAX_UNZIPPED_BYTES = 1 << 30

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp850", "mac_roman"]
_CODE_PAGES += ["cp932", "gb18030", "big5", "cp949"]
_SAMPLE = 1 << 20
_log = logging.getLogger("evdash")


def unzipped(data: bytes, source: str, *, limit: int = MAX_UNZIPPED_BYTES) -> bytes:
    """The content of gzip data; any other data as it is."""
    if data[:2] != b"\x1f\x8b":
        return data
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while content.tell() <= limit and (chunk := file.read(_SAMPLE)):
                content.write(chunk)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"{source}: the gzip data is damaged or cut short. Copy or compress the file again."
        ) from error
    if content.tell() > limit:
        raise InputError(f"{source}: it unpacks to over {limit >> 20:,} MB. Use a smaller file.")
    return content.getvalue()


def decode(data: bytes, source: str, *, encoding: str | None = None) -> str:
    """The text, without a byte-order mark. A code page has to be guessed, which is logged as a warning."""
    name = encoding or _unicode_form(data) or _code_page(data, source)
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(
            f'{source}: {quoted(name)} is not a text encoding. Use a name such as "utf-8" or "cp1252".'
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(name, errors="replace").count("\n") + 1
        raise InputError(
            f"{source}, line {line}: these bytes are not {name} text. Save the file as UTF-8."
        ) from None
    if "\0" in text:
        raise _not_text(source)
    return text.lstrip("\ufeff")


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, the wide forms show in the zero bytes of their ASCII characters.
    match [data[place:4096:4].count(0) * 2 > len(data[place:4096:4]) for place in range(4)]:
        case [False, True, True, True]:
            return "utf-32-le"
        case [True, True, True, False]:
            return "utf-32-be"
        case [False, True, False, True]:
            return "utf-16-le"
        case [True, False, True, False]:
            return "utf-16-be"
    if data.isascii():
        return "utf-8"
    if b"\0" in data:
        return None
    # UTF-8 with a few damaged bytes is reported as such, not garbled by a code page.
    text = data.decode(errors="surrogateescape")
    damaged = len(re.findall("[\udc80-\udcff]", text))
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return "utf-8" if 3 * damaged <= beyond_ascii else None


def _code_page(data: bytes, source: str) -> str:
    if b"\0" in data:
        raise _not_text(source)
    words = [word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data) if not word.isascii()]
    if _looks_western(b" ".join(words)):
        name = "cp1252"
    else:
        from charset_normalizer import from_bytes

        lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
        best = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
        if best is None:
            raise InputError(f"{source}: its text encoding cannot be told. Save the file as UTF-8.")
        name = best.encoding
    _log.warning("%s is not UTF-8 and was read as %s. If names look wrong, save it as UTF-8.", source, name)
    return name


def _looks_western(words: bytes) -> bool:
    """Detectors confuse the Latin code pages on a few words, so the commonest one goes first.

    Other alphabets read in it as long runs of accents, or as signs in the middle of words.
    """
    try:
        text = words.decode("cp1252")
    except UnicodeDecodeError:
        return False
    in_runs = sum(map(len, re.findall(r"[^\x00-\x7f]{3,}", text)))
    in_words = len(re.findall(r"[A-Za-z][¡-¬¯±-³¶¸¹¼-¿†‡ˆ‰Ÿ„”][a-z]", text))
    return 3 * in_runs + 20 * in_words <= len(re.findall(r"[^\x00-\x7f]", text))


def _not_text(source: str) -> InputError:
    return InputError(f"{source}: this is not a text file. Check that it is the file you meant.")
