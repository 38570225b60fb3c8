"""The California Energy Commission's list of modules, as pvlib ships it."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from sunkeep.errors import InputError, suggestion


@cache
def cec_table() -> pd.DataFrame:
    """A row per module, under its printed name, with pvlib's column names."""
    spec = find_spec("pvlib")  # without importing it, which takes a second
    assert spec and spec.origin
    path = max((Path(spec.origin).parent / "data").glob("sam-library-cec-modules-*.csv"))
    return pd.read_csv(path, index_col=0, skiprows=[1, 2], encoding="utf-8")


def cec_row(name: str) -> "pd.Series[Any]":
    """The module of that name, whatever its case and punctuation; pvlib's spelling works too."""
    table = cec_table()
    for fold in (_underscored, _letters_and_digits):
        wanted = fold(name)
        for position, known in enumerate(table.index):
            if fold(known) == wanted:
                return table.iloc[position]
    start = _letters_and_digits(name)[:2]
    near = [known for known in table.index if _letters_and_digits(known).startswith(start)]
    hint = suggestion(name.replace("_", " "), near) or "; search with `sunkeep modules`"
    raise InputError(f"module {name!r} is not in the CEC list{hint}")


def _underscored(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "_", name.lower())


def _letters_and_digits(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
