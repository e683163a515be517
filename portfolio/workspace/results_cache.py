"""Remembers recent results on one set of data, by the content of the call that gave them."""

import dataclasses
import datetime as dt
import enum
import functools
import hashlib
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from cachetools import LRUCache

from portfolio.errors import PortfolioError

_MOST_RESULTS = 80
_SCALARS = str | int | float | dt.date | enum.Enum | range | np.generic | None


class ResultsCache:
    """Holds the results, and the errors, of the latest calls."""

    def __init__(self, data: Iterable[object] = ()) -> None:
        """`data` are large objects that live as long as the cache, and so need no hashing."""
        self._data = {id(each): each for each in data}
        self._entries: LRUCache[str, tuple[object, Any]] = LRUCache(_MOST_RESULTS)

    def key(self, call: "functools.partial[Any]") -> str:
        """Return a digest that is the same for any call of the same function on equal values."""
        if _is_closure(call.func):
            raise TypeError(f"{call.func} is a closure. Pass what it reads as arguments.")
        return hashlib.blake2b(repr(self._content(call)).encode(), digest_size=16).hexdigest()

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: str, compute: Callable[[], Any]) -> Any:
        """Return what `compute` gave for this key, or raise the error that it raised."""
        if key not in self._entries:
            try:
                outcome = compute()
            except PortfolioError as error:
                outcome = error
            # Holding the call keeps its arguments alive, so that no `id` in a key is used again.
            self._entries[key] = compute, outcome
        _, outcome = self._entries[key]
        if isinstance(outcome, PortfolioError):
            raise outcome.with_traceback(None)
        return outcome

    def _content(self, value: Any) -> object:
        """Reduce a value to nested tuples whose repr tells it from any other value."""
        if isinstance(value, _SCALARS):
            return value
        if id(value) in self._data:
            return "data", id(value)
        if isinstance(value, bytes):
            return _digest(value)
        if isinstance(value, pd.DataFrame | pd.Series | pd.Index | np.ndarray):
            return self._table_content(value)
        if isinstance(value, Mapping):
            return "map", *map(self._content, value.items())
        if isinstance(value, list | tuple):
            return type(value).__name__, *map(self._content, value)
        if isinstance(value, set | frozenset):
            return "set", *sorted(repr(self._content(item)) for item in value)
        if isinstance(value, functools.partial):
            return self._content((value.func, value.args, sorted(value.keywords.items())))
        if inspect.ismethod(value):
            return self._content(value.__self__), value.__name__
        if inspect.isfunction(value) and not _is_closure(value):
            return value.__module__, value.__qualname__, id(inspect.unwrap(value).__code__)
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            if not value.__dataclass_params__.frozen:  # type: ignore[attr-defined]
                raise TypeError(f"A {type(value).__name__} can change. Pass the parts in use.")
            fields = (getattr(value, field.name) for field in dataclasses.fields(value))
            return type(value).__qualname__, *map(self._content, fields)
        return "object", id(value)

    def _table_content(self, table: Any) -> object:
        if isinstance(table, np.ndarray):
            cells = self._content(table.tolist()) if table.dtype == object else table.tobytes()
            return str(table.dtype), table.shape, self._content(cells)
        labels = [] if isinstance(table, pd.Index) else table.axes
        return self._content((getattr(table, "name", None), *labels, table.to_numpy()))


def _is_closure(function: Any) -> bool:
    """A decorator's wrapper does not count, since it stands for the function that it wraps."""
    return inspect.isfunction(function) and bool(inspect.unwrap(function).__closure__)


def _digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=16).hexdigest()
