"""Tells when numba compiles a kernel, as opposed to loading it from its cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numba.core import event

_tell: ContextVar[Callable[[], None] | None] = ContextVar("tell", default=None)


class _Listener(event.Listener):
    def on_start(self, _: event.Event) -> None:
        if tell := _tell.get():
            _tell.set(None)
            tell()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Listener())


@contextmanager
def on_compilation(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` the first time that this thread has to compile something."""
    token = _tell.set(tell)
    try:
        yield
    finally:
        _tell.reset(token)
