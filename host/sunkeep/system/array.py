"""[array]: the modules, how they are wired and where they face."""

from typing import Literal

from pydantic import Field

from sunkeep.system.toml_file import Section


class Array(Section):
    module: str | None = None  # a name of the CEC list
    series: int = Field(1, ge=1, le=100)
    parallel: int = Field(1, ge=1, le=1000)
    tilt_deg: float | None = Field(None, ge=0, le=90)
    azimuth_deg: float | None = Field(None, ge=0, le=360)
    tracking: Literal["fixed", "one_axis", "two_axis"] = "fixed"
