"""Arrays that take seconds to parse from a data package, kept in the user's cache folder."""

import io
import threading
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from evdash.errors import InputError
from evdash.textio.atomic import write_atomic

Arrays = dict[str, NDArray[Any]]

# Raise it when a parser changes what it stores.
_LAYOUT = 2
# Parsing takes some hundred megabytes, so threads take turns.
_parsing = threading.RLock()


def cache_folder() -> Path:
    """Where parsed and downloaded data is kept. It can be deleted at any time."""
    return user_cache_path("evdash", appauthor=False)


def package_file(package: str, path: str) -> Path:
    """A file of an installed package, which is not imported."""
    return Path(str(_distribution(package).locate_file(path)))


def cached_arrays(name: str, package: str, parse: Callable[[], Arrays]) -> Arrays:
    """What `parse` gives for this version of the package. Without a writable cache, it is parsed again."""
    path = cache_folder() / f"{name}-{_distribution(package).version}-{_LAYOUT}.npz"
    with _parsing:
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
            return dict(np.load(file))
        arrays = parse()
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **arrays)
        with suppress(InputError):
            write_atomic(path, content.getvalue(), durable=False)
        return arrays


def packed(texts: Iterable[str]) -> NDArray[np.uint8]:
    """Lines of text as one array, which is far smaller than an array of strings."""
    return np.frombuffer("\n".join(texts).encode(), np.uint8)


def unpacked(array: NDArray[np.uint8]) -> list[str]:
    """The lines that were `packed`."""
    return array.tobytes().decode().split("\n")


def _distribution(package: str) -> metadata.Distribution:
    try:
        return metadata.distribution(package)
    except metadata.PackageNotFoundError:
        raise InputError(f"The data package {package} is missing. Run: pip install {package}") from None
