"""What an operator can set, from `EVDASH_*` environment variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from platformdirs import user_data_path
from pydantic import (
    BeforeValidator,
    Field,
    IPvAnyNetwork,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from evdash.errors import InputError
from evdash.hints import did_you_mean

_PREFIX = "EVDASH_"
_COMMA_SEPARATED = BeforeValidator(
    lambda value: value.replace(",", " ").split() if isinstance(value, str) else value
)


class Settings(BaseSettings):
    """Every field is read from the variable `EVDASH_<FIELD>`; docs/settings.md explains them."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    data: Path = Field(default_factory=lambda: user_data_path("evdash", appauthor=False))
    cache_mb: float = Field(default=1000, gt=0)

    password: SecretStr | None = None
    accounts: bool = True
    user_header: str | None = Field(default=None, pattern=r"^[A-Za-z0-9-]+$")
    trusted_proxies: Annotated[tuple[IPvAnyNetwork, ...], NoDecode, _COMMA_SEPARATED] = ()
    sign_out_url: str | None = None
    origins: Annotated[tuple[str, ...], NoDecode, _COMMA_SEPARATED] = ()
    login_attempts: int = Field(default=10, ge=1)
    url_prefix: str = "/"
    proxies: int = Field(default=0, ge=0)
    workers: int = Field(default=2, ge=1)

    solve_slots: int = Field(default=3, ge=1)
    quick_seconds: float = Field(default=5, gt=0)
    solve_seconds: float = Field(default=600, gt=0)
    solve_memory_mb: float = Field(default=2000, gt=0)
    file_memory_mb: float = Field(default=1000, gt=0)
    unwatched_seconds: float = Field(default=90, gt=0)
    max_queue: int = Field(default=100, ge=1)
    max_edges: int = Field(default=50_000, ge=1)
    max_demand: int = Field(default=200_000, ge=1)

    scheduler: str | None = None
    study_slots: int = Field(default=1, ge=1)
    study_turn_seconds: float = Field(default=15, ge=0)
    study_cores: int | None = Field(default=None, ge=1)
    max_study_solves: int = Field(default=2000, ge=1)

    tiles_url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    tiles_credit: str = "© OpenStreetMap contributors"
    city_download: bool = True
    nominatim_url: str = "https://nominatim.openstreetmap.org/"
    overpass_url: str = "https://overpass-api.de/api"
    max_city_km2: float = Field(default=400, gt=0)

    @property
    def solve_memory_bytes(self) -> int:
        """The memory that one solve may take."""
        return int(self.solve_memory_mb * 1e6)

    @field_validator("data")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().absolute()

    @field_validator("trusted_proxies")
    @classmethod
    def _named_with_a_header(cls, networks: tuple[Any, ...], info: ValidationInfo) -> tuple[Any, ...]:
        if info.data.get("user_header") and not networks:
            raise ValueError("should give the address of the proxy that sets EVDASH_USER_HEADER")
        return networks

    @field_validator("origins")
    @classmethod
    def _as_browsers_send_them(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"https?://[^/]+/?", origin, re.IGNORECASE) for origin in origins):
            raise ValueError("should be addresses such as http://lab.example.org:8080, without a path")
        return tuple(origin.lower().rstrip("/") for origin in origins)

    @field_validator("url_prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w~/.-]*", prefix, re.ASCII):
            raise ValueError("should be a path such as /evdash/, without a host")
        return "/" + "".join(f"{part}/" for part in prefix.split("/") if part)


def load_settings(**overrides: Any) -> Settings:
    """The settings of this environment. A bad value raises an InputError that names its variable."""
    try:
        return Settings(**overrides)
    except ValidationError as error:
        problems = [
            f'{_PREFIX}{str(problem["loc"][0]).upper()} is "{problem["input"] or ""}", but '
            + re.sub(r"^(Input|String|Value error,|value)", "it", problem["msg"])
            for problem in error.errors()
        ]
        raise InputError("; ".join(problems) + ". Correct it, or unset it for the default.") from None


def misspelt_variables() -> list[str]:
    """A warning for each `EVDASH_*` variable that nothing reads: a misspelt password protects nothing."""
    known = [_PREFIX + name.upper() for name in Settings.model_fields]
    return [
        f"{name} is not a setting, and is ignored.{did_you_mean(name.upper(), known)}"
        for name in sorted(os.environ)
        if name.upper().startswith(_PREFIX) and name.upper() not in known
    ]
