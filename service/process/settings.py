"""The service's settings: flags first, then LOTWATCH_* variables, then these defaults."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.errors import Refusal

Topic = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")]
Secrets = Annotated[
    list[SecretStr], NoDecode, BeforeValidator(lambda v: v.split() if isinstance(v, str) else v)
]
"""A list of secrets. In an environment variable, white space separates them."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LOTWATCH_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    database: SecretStr = SecretStr("sqlite:///lotwatch.db")
    keep_finished_hours: float = Field(24, ge=0, le=100_000)

    read_token: Secrets = []
    write_token: Secrets = []
    no_auth: bool = False

    kafka: str | None = Field(None, pattern=r"^(kafka://)?[\w.\[\]:-]+(,[\w.\[\]:-]+)*$")
    topic: Topic = "lotwatch.events"
    assessments_topic: Topic = "lotwatch.assessments"
    alerts_topic: Topic = "lotwatch.alerts"
    kafka_group: str = "lotwatch"
    kafka_partitions: int = Field(8, ge=1)
    kafka_replicas: int = Field(1, ge=1)
    kafka_session_seconds: float = Field(10, ge=6, le=300)
    kafka_tls: bool = False
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None

    mqtt: SecretStr | None = None
    mqtt_client_id: str = "lotwatch"
    mqtt_ca_file: Path | None = None

    notify: Secrets = []


def load_settings(**flags: Any) -> Settings:
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        # The value is left out: a password pasted into the wrong setting is still a secret.
        problem = error.errors()[0]
        name = str(problem["loc"][0])
        raise Refusal(
            f"the setting {name.replace('_', '-')} (LOTWATCH_{name.upper()}) is not valid: "
            f"{problem['msg'][0].lower()}{problem['msg'][1:]}"
        ) from None
