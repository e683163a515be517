"""Turns values into plain data and back, in the form that docs/workspace-file.md promises.

Only the classes that a caller lists can be built, so reading never runs code from a file.
"""

import dataclasses
import datetime as dt
import hashlib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from portfolio.data.history import History, from_origin

_NUMERIC = re.compile(r"float64|int64|bool|datetime64\[(s|ms|us|ns)\]")
#: What a file holds as bytes, outside its JSON document.
Part = bytes | np.ndarray


def part_bytes(part: Part) -> bytes:
    if isinstance(part, bytes):
        return part
    return part.astype(part.dtype.newbyteorder("<"), copy=False).tobytes()


def part_name(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def stored_fields(kind: type) -> dict[str, str]:
    """Return each attribute by its name in a file. A History is derived afresh from its origin."""
    if kind is History:
        return {"origin": "_source", **{n: n for n in ("questions", "guesses", "failures")}}
    names = getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
    return {name.lstrip("_"): name for name in names}


class Writer:
    """`parts` collects the arrays and files, each once, by name."""

    def __init__(self, classes: Iterable[type]) -> None:
        self.parts: dict[str, Part] = {}
        self._classes = {*classes}
        self._written: dict[int, tuple[int, object]] = {}

    def write(self, value: Any) -> Any:
        if type(value) in self._classes:
            return self._record(value)
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "number", "text": repr(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list):
            return [*map(self.write, value)]
        if isinstance(value, tuple | frozenset):
            kind = "tuple" if isinstance(value, tuple) else "set"
            return {"type": kind, "items": [*map(self.write, value)]}
        if isinstance(value, Mapping):
            return {"type": "map", "items": [[*map(self.write, pair)] for pair in value.items()]}
        if isinstance(value, dt.date):
            kind = "time" if isinstance(value, dt.datetime) else "date"
            return {"type": kind, "text": value.isoformat()}
        if isinstance(value, bytes):
            return {"type": "bytes", "part": self._part(value)}
        return self._table(value)

    def _part(self, source: Part) -> str:
        self.parts[name := part_name(part_bytes(source))] = source
        return name

    def _record(self, value: object) -> dict[str, Any]:
        if id(value) in self._written:
            return {"type": "same", "id": self._written[id(value)][0]}
        number = len(self._written)
        self._written[id(value)] = number, value
        fields = {n: self.write(getattr(value, at)) for n, at in stored_fields(type(value)).items()}
        return {"type": "record", "id": number, "class": type(value).__name__, "fields": fields}

    def _table(self, value: object) -> dict[str, Any]:
        if isinstance(value, np.ndarray) and _NUMERIC.fullmatch(value.dtype.name):
            shape = {"dtype": value.dtype.name, "shape": [*value.shape]}
            return {"type": "array", "part": self._part(value), **shape}
        if isinstance(value, pd.Index):
            return {"type": "index", "name": self.write(value.name), "values": self._column(value)}
        if isinstance(value, pd.Series):
            labels = {"name": self.write(value.name), "index": self.write(value.index)}
            return {"type": "series", **labels, "values": self._column(value)}
        if isinstance(value, pd.DataFrame):
            labels = {"index": self.write(value.index), "columns": self.write(value.columns)}
            if (value.dtypes == "float64").all():
                return {"type": "matrix", **labels, "values": self.write(value.to_numpy(float))}
            columns = [self._column(column) for _, column in value.items()]
            return {"type": "table", **labels, "values": columns}
        raise TypeError(f"A {type(value).__name__} has no stored form.")

    def _column(self, values: pd.Series | pd.Index) -> Any:
        numeric = _NUMERIC.fullmatch(values.dtype.name)
        return self.write(values.to_numpy() if numeric else values.tolist())


class Reader:
    """Rebuilds values from plain data. Malformed data may raise any kind of exception."""

    def __init__(
        self,
        classes: Iterable[type],
        part: Callable[[str], bytes],
        check: Callable[[type, dict[str, Any]], None],
    ) -> None:
        """`part` gives a part's bytes, and `check` sees each record's fields before it is built."""
        self._classes = {kind.__name__: kind for kind in classes}
        self._part, self._check = part, check
        self._records: dict[int, object] = {}

    def read(self, data: Any) -> Any:
        if isinstance(data, list):
            return [*map(self.read, data)]
        if not isinstance(data, dict):
            return data
        if data["type"] == "record":
            return self._record(data)
        found = {name: self.read(value) for name, value in data.items()}
        match data["type"]:
            case "same":
                return self._records[found["id"]]
            case "number":
                return float(found["text"])
            case "tuple" | "set" | "map" as kind:
                return {"tuple": tuple, "set": frozenset, "map": dict}[kind](found["items"])
            case "date":
                return dt.date.fromisoformat(found["text"])
            case "time":
                return pd.Timestamp(found["text"])
            case "bytes":
                return self._part(found["part"])
            case "array" if _NUMERIC.fullmatch(found["dtype"]):
                dtype = np.dtype(found["dtype"])
                raw = np.frombuffer(self._part(found["part"]), dtype.newbyteorder("<"))
                return raw.astype(dtype).reshape(found["shape"])
            case "index":
                return pd.Index(found["values"], name=found["name"])
            case "series":
                return pd.Series(found["values"], found["index"], name=found["name"])
            case "matrix":
                return pd.DataFrame(found["values"], found["index"], found["columns"])
            case "table":
                table = pd.DataFrame(dict(enumerate(found["values"])), found["index"])
                return table.set_axis(found["columns"], axis=1)
        raise ValueError(data["type"])

    def _record(self, data: dict[str, Any]) -> object:
        kind = self._classes[data["class"]]
        fields = {name: self.read(value) for name, value in data["fields"].items()}
        self._check(kind, fields)
        if kind is History:
            value: object = from_origin(**fields)
        else:
            names = stored_fields(kind)
            value = kind(**{names[name]: field for name, field in fields.items()})
        self._records[data["id"]] = value
        return value
