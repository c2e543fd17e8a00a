"""The service's settings: flags first, then LOTWATCH_* variables, then these defaults."""

from __future__ import annotations

from typing import Any

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from service.errors import Refusal


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LOTWATCH_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    database: str = "sqlite:///lotwatch.db"
    keep_finished_hours: float = Field(24, ge=0, le=100_000)
    """How long a finished lot stays in /metrics."""


def load_settings(**flags: Any) -> Settings:
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        name = str(problem["loc"][0])
        raise Refusal(
            f"--{name.replace('_', '-')} (or LOTWATCH_{name.upper()}) is {problem['input']!r}: "
            f"{problem['msg'].lower()}"
        ) from None
