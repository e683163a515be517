"""Validation of the numbers, names and dates that callers pass in."""

import datetime as dt
import math
from collections.abc import Container, Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.errors import DataError
from portfolio.public import convert_argument

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
ByAsset: TypeAlias = Mapping[Any, float] | pd.Series
#: The return on cash in one period, or its returns by date. None means that no cash is held.
CashRate: TypeAlias = float | pd.Series | None


def number(name: str, value: object, *, infinite: bool = False) -> float:
    """Return the value as a float, or raise a DataError that names the argument."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise DataError(f"{name} must be a number, not {value!r}.")
    if math.isnan(value) or (math.isinf(value) and not infinite):
        raise DataError(f"{name} must be a finite number, not {value}.")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return the value as a float above zero."""
    checked = number(name, value)
    if checked <= 0:
        raise DataError(f"{name} must be above zero, not {checked:g}.")
    return checked


def whole(name: str, value: object, minimum: int, maximum: int | None = None) -> int:
    """Return the value as an integer from `minimum` to `maximum`, both included."""
    if (
        isinstance(value, Integral)
        and minimum <= int(value)
        and (maximum is None or int(value) <= maximum)
    ):
        return int(value)
    allowed = f"of {minimum:,} or more" if maximum is None else f"from {minimum:,} to {maximum:,}"
    raise DataError(f"{name} must be a whole number {allowed}, not {value!r}.")


def fraction(name: str, value: object) -> float:
    """Return the value as a float from 0 to 1."""
    checked = number(name, value)
    if not 0 <= checked <= 1:
        raise DataError(f"{name} must be from 0 to 1, not {checked:g}. Halfway is 0.5.")
    return checked


def exactly_one(name: str, value: object, share_name: str, share_value: object) -> dict[str, float]:
    """Return whichever of two alternative arguments was given, as a dict with one entry.

    The first is an absolute value, and the second is a share of that value's range. If neither was
    given, the share is one half.
    """
    if value is None:
        return {share_name: fraction(share_name, 0.5 if share_value is None else share_value)}
    if share_value is not None:
        raise DataError(f"{name} and {share_name} say the same thing. Give only one of them.")
    return {name: number(name, value)}


def steps(name: str, value: object) -> int | list[float]:
    """Return a count of equal steps, or the steps themselves in rising order."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return whole(name, value, 2, 10_000)
    if not (listed := sorted({number(f"Each of the {name}", step) for step in value})):
        raise DataError(f"{name} is empty. Give a count, or a list of numbers.")
    return listed


def names_of(names: Any) -> list[Any]:
    """Return names as a list. A single string counts as one name, not as a list of letters."""
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else [*names]


def as_timestamp(value: object) -> pd.Timestamp:
    """Parse a date, or its text, into a Timestamp at midnight with no time zone."""
    try:
        if isinstance(value, str | dt.date | np.datetime64) and not pd.isna(
            stamp := pd.Timestamp(value)
        ):
            return stamp.tz_localize(None).normalize()
    except ValueError:
        pass
    raise DataError(f"{value!r} is not a date. Write it as 2024-12-31.")


def by_asset(name: str, values: object, *, infinite: bool = False) -> dict[Hashable, float]:
    """Copy a mapping or a Series into a plain dict of numbers by asset.

    A Portfolio stands for its weights, but only in an argument that holds weights.
    """
    if name == "holdings" or name.endswith("weights"):
        values = convert_argument("weights", values)
    if not isinstance(values, Mapping | pd.Series):
        raise DataError(
            f"{name} must name its assets, as in {{'XOM': 0.25}}. Assets are matched by name, "
            "never by position."
        )
    copied = {key: number(f"{name} for {key}", v, infinite=infinite) for key, v in values.items()}
    if len(copied) < len(values):
        raise DataError(f"{name} names an asset twice. Give each asset once.")
    return copied


def series_from_mapping(value: Any) -> Any:
    """Turn a mapping into a Series, and return anything else as it is."""
    return pd.Series(dict(value)) if isinstance(value, Mapping) else value


def restricted_to_assets(values: Any, assets: Container[Hashable]) -> Any:
    """Keep the entries for these assets. Anything that is not by asset is returned as it is."""
    if not isinstance(values, Mapping | pd.Series):
        return values
    return {name: value for name, value in values.items() if name in assets}


def set_fields(instance: object, **checked: object) -> None:
    """Replace fields of a frozen dataclass with their checked values, during construction."""
    for field, value in checked.items():
        object.__setattr__(instance, field, value)
