"""Files that ship with the package."""

from pathlib import Path


def bundled(name: str) -> Path:
    """`boards`, `examples` or `firmware/main.py`: from the wheel, or else from the checkout."""
    package = Path(__file__).resolve().parents[1]
    root = package / "bundled"
    return (root if root.is_dir() else package.parents[1]) / name
