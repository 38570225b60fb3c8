"""system.toml: one description of a system, for sizing, replaying and flashing."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from sunkeep.system.array import Array
from sunkeep.system.battery import Battery, ControllerSection
from sunkeep.system.bundled import bundled
from sunkeep.system.loads import Load
from sunkeep.system.simulation import Shade, Simulation
from sunkeep.system.site import Site
from sunkeep.system.toml_file import Section, load_toml


class System(Section):
    version: Literal[1] = 1
    name: str | None = None
    site: Site = Site()
    array: Array = Array()
    battery: Battery | None = None
    controller: ControllerSection = ControllerSection()
    load: list[Load] = Field(default_factory=list)
    simulation: Simulation = Simulation()
    shade: list[Shade] = Field(default_factory=list)


def load_system(path: Path | str | None = None) -> System:
    """Read a system.toml; without a path, the small example system."""
    return load_toml(Path(path or bundled("examples") / "demo.toml"), System)
