"""Writing a file so that readers see the old content or the new, and never a part."""

import os
import secrets
import shutil
from collections.abc import Iterable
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
        raise _unwritable(path, (error.strerror or str(error)).lower()) from error


def check_writable(path: str | Path, *, inputs: Iterable[str | Path | None] = ()) -> None:
    """Refuse, before long work begins, an output that cannot be written or would replace an input."""
    target = Path(path)
    try:
        nearest = next(place for place in (target, *target.absolute().parents) if place.exists())
        if nearest == target and any(i and Path(i).exists() and target.samefile(i) for i in inputs):
            raise InputError(f"{path}: this is also an input, which would be lost. Choose another name.")
    except OSError as error:
        raise _unwritable(path, (error.strerror or str(error)).lower()) from error
    if nearest.is_dir() == (nearest == target):
        raise _unwritable(path, f"{nearest} is a {'folder' if nearest.is_dir() else 'file'}")
    if not os.access(nearest, os.W_OK):
        raise _unwritable(path, "permission denied")


def _unwritable(path: str | Path, cause: str) -> InputError:
    return InputError(
        f"{path}: cannot be written ({cause}). Choose a file in a folder that you may write to."
    )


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
