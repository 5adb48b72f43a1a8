"""Writing a file so that readers see the old content or the new, and never a part."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from evdash.errors import InputError


def write_atomic(path: str | Path, data: bytes | str, *, durable: bool = True) -> None:
    """Replace the file, creating its folders. Text is UTF-8. `durable` also outlasts a power cut."""
    content = data.encode() if isinstance(data, str) else data
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            # A pipe or a device such as /dev/stdout must be written to, not replaced.
            target.write_bytes(content)
        else:
            _replace(target.resolve(), content, durable)
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(
            f"{path}: cannot be written ({cause}). Choose a file in a folder that you may write to."
        ) from error


def _replace(target: Path, content: bytes, durable: bool) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    if durable:
        _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    # Windows and some network drives cannot open or sync a folder; the file itself is safe by now.
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
