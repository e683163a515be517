"""Write a call of the public API as Python source."""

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
    """This text is Python source already, so it is not quoted."""


def script(loading: Iterable[str], result: str, printed: str) -> str:
    """Return a script that loads the data, computes a result and prints one attribute of it.

    `loading` holds the lines that load the data, `result` is an expression, and `printed` names the
    attribute.
    """
    body = "\n".join([*loading, f"result = {result}", f"print(result.{printed})"])
    pandas = "import pandas as pd\n\n" if "pd." in body else ""
    return f"{pandas}import portfolio as pf\n\n{body}\n"


class Source:
    """This class writes values as Python expressions.

    It builds each object from its fields, since the repr of a result is a summary and not code.
    `known` maps expressions such as "history.cash" to tables, which are then written by that name.
    """

    def __init__(self, known: Mapping[str, pd.Series | pd.DataFrame | None] | None = None) -> None:
        self._known = known or {}

    def call(self, name: str, /, *args: Any, **kwargs: Any) -> Code:
        """Write a call of the function `name`."""
        arguments = [
            *map(self.of, args),
            *(f"{key}={self.of(value)}" for key, value in kwargs.items()),
        ]
        return _bracketed(f"{name}(", arguments, ")")

    def model(self, recipe: Recipe, data: str) -> Code:
        """Write the call that a recipe stands for, on the data that the expression `data` gives."""
        limits = {"limits": [*recipe.limits]} if recipe.limits else {}
        return self.call(
            f"pf.{recipe.model}", Code(data), recipe.measure, **limits, **recipe.settings
        )

    def of(self, value: Any) -> str:
        """Write an expression that evaluates to `value`."""
        if isinstance(value, Code):
            return value
        if isinstance(value, np.generic | np.ndarray):
            value = value.tolist()
        if isinstance(value, pd.Series | pd.DataFrame):
            return self._table(value)
        if isinstance(value, Moments):
            return self.call("pf.Moments", value.mean.to_dict(), value.covariance.to_numpy())
        if dataclasses.is_dataclass(value):
            return self.call(f"pf.{type(value).__name__}", **_non_default_fields(value))
        if isinstance(value, Mapping):
            return _bracketed("{", [f"{self.of(k)}: {self.of(v)}" for k, v in value.items()], "}")
        if isinstance(value, list | tuple | pd.Index):
            return _bracketed("[", [*map(self.of, value)], "]")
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


def _non_default_fields(instance: Any) -> dict[str, Any]:
    """Return the fields that differ from their defaults, and `confidence` in any case."""
    fields = {}
    for field in dataclasses.fields(instance):
        factory: Callable[[], Any] | Any = field.default_factory
        default = field.default if factory is dataclasses.MISSING else factory()
        value = getattr(instance, field.name)
        if field.name == "confidence" or type(value) is not type(default) or value != default:
            fields[field.name] = value
    return fields


def _bracketed(start: str, items: list[str], end: str) -> Code:
    """Join items between brackets, on one line if they fit and otherwise on a line each."""
    line = f"{start}{', '.join(items)}{end}"
    if len(line) <= _WIDTH - 12 and "\n" not in line:
        return Code(line)
    rows = "".join(f"\n{part}," for part in items).replace("\n", "\n    ")
    return Code(f"{start}{rows}\n{end}")
