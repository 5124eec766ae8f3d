"""What the service reads from the environment."""

import re
from ipaddress import ip_address
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from fabsched.run.container import usable_memory


class SetupError(Exception):
    """The service cannot start, for a reason that its operator can mend."""


def _half_of_memory_mb() -> int:
    return usable_memory() // 2**21


def _as_root_path(text: str) -> str:
    """With a slash before each part and none at the end."""
    parts = text.strip("/").split("/") if text.strip("/") else []
    if not all(re.fullmatch(r"[\w.~-]+", part, re.ASCII) and part.strip(".") for part in parts):
        raise ValueError("give a path such as /fabsched, of ASCII letters, digits and . _ ~ -")
    return "".join(f"/{part}" for part in parts)


def _as_hosts(text: str) -> str:
    """In lower case, with IPv6 addresses in their short form and without brackets."""
    hosts = []
    for host in filter(None, map(str.strip, text.lower().split(","))):
        try:
            hosts.append(str(ip_address(host.strip("[]"))))
        except ValueError:
            if not re.fullmatch(r"[\w.-]+", host, re.ASCII):
                raise ValueError(
                    "give hosts such as mes.example,10.0.0.7, with no scheme, port or wildcard"
                ) from None
            hosts.append(host)
    return ",".join(hosts)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FABSCHED_", env_ignore_empty=True)

    database_url: str | None = None
    redis_url: str | None = None
    lease_seconds: float = Field(default=15, ge=2, le=3600)
    overrun_grace_seconds: float = Field(default=15, ge=0, le=3600)
    memory_limit_mb: int = Field(default_factory=_half_of_memory_mb, gt=0)
    max_queued_jobs: int = Field(default=5000, ge=1, le=10**9)
    retention_days: float | None = Field(default=None, gt=0, le=36500)
    plan_retention_days: float | None = Field(default=None, gt=0, le=36500)
    event_retention_days: float | None = Field(default=None, gt=0, le=36500)
    log_format: Annotated[Literal["json", "text"], BeforeValidator(str.lower)] | None = None
    root_path: Annotated[str, AfterValidator(_as_root_path)] = ""
    webhook_hosts: Annotated[str, AfterValidator(_as_hosts)] = ""

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            faults = (f"FABSCHED_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
            raise SetupError("; ".join(faults)) from None

    def as_environment(self) -> dict[str, str]:
        """The variables that give a child process these same settings."""
        values = self.model_dump(exclude_none=True)
        return {f"FABSCHED_{name.upper()}": str(value) for name, value in values.items()}
