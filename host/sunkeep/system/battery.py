"""[battery] and [controller]. The firmware holds the defaults and limits of the settings."""

from typing import Literal

from pydantic import ConfigDict, Field

from sunkeep.system.toml_file import Section


class Battery(Section):
    chemistry: Literal["flooded", "agm", "gel", "lifepo4", "nmc"]
    system_v: Literal[12, 24, 48]
    capacity_ah: float | None = Field(None, gt=0)
    cells: int | None = None


class ControllerSection(Section):
    """The board, and any of the firmware's settings."""

    model_config = ConfigDict(extra="allow")

    board: str | None = None  # a bundled profile's name, or a path
