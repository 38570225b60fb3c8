"""TOML files into validated models, with one-line errors."""

import tomllib
import typing
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from sunkeep.errors import InputError, suggestion
from sunkeep.system.text import read_text


class Section(BaseModel):
    """A table of a TOML file. Unknown keys are errors, so a typo cannot pass for a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Model = TypeVar("Model", bound=Section)


def load_toml(path: Path, model: type[Model]) -> Model:
    """Validators find the file's path in their context, under `path`."""
    try:
        return model.model_validate(tomllib.loads(read_text(path)), context={"path": path})
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    except ValidationError as error:
        raise InputError(f"{path}: {_explain(error, model)}") from None


def _explain(error: ValidationError, model: type[BaseModel]) -> str:
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    location = first["loc"]
    place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")
    if first["type"] == "extra_forbidden":
        cause = "unknown key" + suggestion(str(location[-1]), _keys(model, location[:-1]))
    elif first["type"] == "missing":
        cause = "is required"
    elif first["type"] == "value_error":
        cause = str(first["ctx"]["error"])
    else:
        cause = f"{first['msg'].removeprefix('Input ')}, not {first['input']!r}"
    return f"{place}: {cause}" if place else cause


def _keys(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for part in location:
        if part in model.model_fields:
            kind = model.model_fields[str(part)].annotation
            for inner in (kind, *typing.get_args(kind)):
                if isinstance(inner, type) and issubclass(inner, BaseModel):
                    model = inner
    return list(model.model_fields)
