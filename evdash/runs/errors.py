"""Why a request was refused or a job failed. Every message is fit to show."""

import logging

from evdash.errors import InputError

log = logging.getLogger(__name__)


class Missing(InputError):
    """An id that is unknown, deleted or another user's. All look alike, so that ids cannot be probed."""

    def __init__(self, what: str) -> None:
        super().__init__(f"That {what} was not found. It was deleted, or it is somebody else's.")


class Conflict(InputError):
    """The edit was made to a revision that another tab has replaced."""

    def __init__(self) -> None:
        super().__init__("This scenario was changed in another tab, so your last edit was not saved.")


class StorageError(InputError):
    """The data folder is full, read-only or damaged. The change that raised this was not stored."""


def explain(error: Exception) -> str:
    """What to tell the user of a job that raised."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Your edits are saved; try a smaller scenario or a wider gap."
    return f"The solver failed ({type(error).__name__}); the server's log says more. Your edits are saved."


def log_fault(error: Exception) -> None:
    """Leave a traceback in the log, unless the mistake was in the input."""
    if not isinstance(error, InputError):
        log.error("A background job failed.", exc_info=error)
