"""A call of the public API, written out as Python."""

import dataclasses
import datetime as dt
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from portfolio.data.moments import Moments
from portfolio.results.recipe import Recipe

_WIDTH = 88


class Code(str):
    """Text that is Python already."""


def script(loading: Iterable[str], result: str, printed: str) -> str:
    """`loading` are the lines that get the data, and `printed` is an attribute of the result."""
    body = "\n".join([*loading, f"result = {result}", f"print(result.{printed})"])
    pandas = "import pandas as pd\n\n" if "pd." in body else ""
    return f"{pandas}import portfolio as pf\n\n{body}\n"


class Source:
    """Writes values. `known` has the tables that the script can name, by those names."""

    def __init__(self, known: Mapping[str, pd.Series | pd.DataFrame | None] | None = None) -> None:
        self._known = known or {}

    def call(self, name: str, /, *given: Any, **named: Any) -> Code:
        parts = [*map(self.of, given), *(f"{key}={self.of(value)}" for key, value in named.items())]
        return _wrapped(f"{name}(", parts, ")")

    def model(self, recipe: Recipe, data: str) -> Code:
        limits = {"limits": [*recipe.limits]} if recipe.limits else {}
        return self.call(
            f"pf.{recipe.model}", Code(data), recipe.measure, **limits, **recipe.settings
        )

    def of(self, value: Any) -> str:
        if isinstance(value, Code):
            return value
        if isinstance(value, np.generic | np.ndarray):
            value = value.tolist()
        if isinstance(value, pd.Series | pd.DataFrame):
            return self._table(value)
        if isinstance(value, Moments):
            return self.call("pf.Moments", value.mean.to_dict(), value.covariance.to_numpy())
        if dataclasses.is_dataclass(value):
            return self.call(f"pf.{type(value).__name__}", **_stated(value))
        if isinstance(value, Mapping):
            return _wrapped("{", [f"{self.of(k)}: {self.of(v)}" for k, v in value.items()], "}")
        if isinstance(value, list | tuple | pd.Index):
            return _wrapped("[", [*map(self.of, value)], "]")
        if value is pd.NaT:
            return "None"
        if isinstance(value, dt.date):
            return f"pd.Timestamp({value.isoformat().removesuffix('T00:00:00')!r})"
        if isinstance(value, float) and not math.isfinite(value):
            return f"float({str(value)!r})"
        return repr(value)

    def _table(self, table: pd.Series | pd.DataFrame) -> str:
        for name, known in self._known.items():
            if table.equals(known):
                return name
        return self.call(f"pd.{type(table).__name__}", table.to_numpy(), *table.axes)


def _stated(record: Any) -> dict[str, Any]:
    """The fields that differ from their defaults. A confidence is always worth stating."""
    found = {}
    for field in dataclasses.fields(record):
        factory: Callable[[], Any] | Any = field.default_factory
        usual = field.default if factory is dataclasses.MISSING else factory()
        value = getattr(record, field.name)
        if field.name == "confidence" or type(value) is not type(usual) or value != usual:
            found[field.name] = value
    return found


def _wrapped(start: str, parts: list[str], end: str) -> Code:
    line = f"{start}{', '.join(parts)}{end}"
    if len(line) <= _WIDTH - 12 and "\n" not in line:
        return Code(line)
    rows = "".join(f"\n{part}," for part in parts).replace("\n", "\n    ")
    return Code(f"{start}{rows}\n{end}")
