"""What the service reads from the environment."""

from pydantic_settings import BaseSettings, SettingsConfigDict


class SetupError(Exception):
    """The service cannot start, for a reason that its operator can mend."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FABSCHED_", env_ignore_empty=True)

    database_url: str | None = None
    redis_url: str | None = None

    def as_environment(self) -> dict[str, str]:
        """The variables that give a child process these same settings."""
        values = self.model_dump(exclude_none=True)
        return {f"FABSCHED_{name.upper()}": str(value) for name, value in values.items()}
