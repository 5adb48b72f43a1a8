"""Where compiled kernels are kept.

numba recompiles a function only when its own file changes, and would miss a change to a routine or constant
that it imports. So the cache's folder is named after all of the solver's sources, and a kernel of
another package is also stamped with the sources of its own.
"""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, Self

from platformdirs import user_cache_path

_SOURCES = Path(__file__).parents[1]


@cache
def source_hash(sources: Path) -> str:
    """A hash of the names and contents of all Python files below a folder."""
    digest = blake2b(digest_size=8)
    for file in sorted(sources.rglob("*.py")):
        digest.update(file.relative_to(sources).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()


@cache
def cache_folder() -> Path | None:
    """A folder that this process can write to. Without one, every process compiles for itself."""
    home = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("evdash", appauthor=False)
    folder = Path(home, f"kernels-{source_hash(_SOURCES)}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _private_copy(folder)
    return folder


def _private_copy(read_only: Path) -> Path | None:
    """numba fails if it cannot add to its cache, and an image's kernels are still worth loading."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="evdash-kernels-"))
        atexit.register(_remove, folder, os.getpid())
        for file in read_only.glob("*.nb?"):
            shutil.copyfile(file, folder / file.name)
    except OSError:
        return None
    return folder


def _remove(folder: Path, owner: int) -> None:
    # A forked worker inherits the exit handler, and must leave the folder to the others.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


class Locator:
    """What numba's setting `CACHE_LOCATOR_CLASSES` expects."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._package = Path(file).parent
        self._module = function.__module__

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return source_hash(_SOURCES if self._package.is_relative_to(_SOURCES) else self._package)

    def get_disambiguator(self) -> str:
        return self._module
