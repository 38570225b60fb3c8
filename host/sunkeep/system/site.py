"""[site]: where the system stands, and how to read its weather."""

from pathlib import Path

from pydantic import Field

from sunkeep.system.toml_file import Section


class Site(Section):
    weather: Path | None = None
    latitude_deg: float | None = Field(None, ge=-90, le=90)
    longitude_deg: float | None = Field(None, ge=-180, le=180)
    albedo: float = Field(0.2, ge=0, le=1)
    monthly_plane_kwh_m2: list[float] | None = None
