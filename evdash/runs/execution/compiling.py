"""Tells when numba compiles a kernel, as opposed to loading it from its cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numba.core import event

_notify: ContextVar[Callable[[], None] | None] = ContextVar("notify", default=None)


class _Listener(event.Listener):
    def on_start(self, _: event.Event) -> None:
        if notify := _notify.get():
            _notify.set(None)
            notify()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Listener())


@contextmanager
def on_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` the first time that this thread has to compile something."""
    token = _notify.set(notify)
    try:
        yield
    finally:
        _notify.reset(token)
