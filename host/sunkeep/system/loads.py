"""[[load]]: what the system feeds."""

from pydantic import Field

from sunkeep.system.toml_file import Section


class Load(Section):
    name: str = "load"
    count: int = Field(1, ge=0)
    watts: float = Field(ge=0)
    hours_per_day: float = Field(ge=0, le=24)
    start_hour: float | None = Field(None, ge=0, lt=24)
