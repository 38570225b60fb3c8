"""What to buy, why, and how often the lights will go out. docs/sizing-api.md is the manual."""

from sunkeep.sizing.design_file import design_of, write_design
from sunkeep.sizing.plan import Plan, size
from sunkeep.system.model import load_system

__all__ = ["Plan", "design_of", "load_system", "size", "write_design"]
