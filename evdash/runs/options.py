"""The solver options that a page may send."""

import hashlib
import json
from importlib.metadata import version
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from evdash.errors import InputError

# Memory grows with walks times intervals, and the time limit does not bound it.
MAX_INTERVALS = 2000

_RELEASE = version("evdash")


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    method: Literal["march", "fixed-point"] = "march"
    gap: float = Field(default=1e-3, gt=0)
    time_limit: float | None = Field(default=None, gt=0)
    preset: Literal["paper"] | None = None
    intervals: int | None = Field(default=None, ge=1, le=MAX_INTERVALS)
    alpha: float | None = None
    epsilon: float | None = None
    max_iterations: int | None = Field(default=None, ge=1)
    # Not one of `evdash.solve`: solve from the workspace's result, even if an equal request has a result.
    resume: bool | None = None


def checked(options: dict[str, Any]) -> str:
    """The options as JSON in one fixed form, so that equal requests compare equal."""
    try:
        valid = _Options(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f'Solver setting "{problem["loc"][0]}": {problem["msg"]}.') from None
    return valid.model_dump_json(exclude_none=True)


def request_key(scenario_id: str, options: str) -> str:
    """The key under which a converged result is reused. It covers the release, but not how it is reached."""
    asked = {
        name: value for name, value in json.loads(options).items() if name not in ("time_limit", "resume")
    }
    return hashlib.sha256(json.dumps([_RELEASE, scenario_id, asked]).encode()).hexdigest()
