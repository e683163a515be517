"""Cuts a workspace's `.desk` document into parts that are named by their content, and joins them.

A large value of the document becomes a part of its own, and `{"type": "piece", "part": NAME}`
stands in its place. A frozen record's id is a hash of its content, so that its text is the same
wherever it appears. Joining puts the pieces back and numbers the records as a file does.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import is_
from typing import Any

import numpy as np
import pandas as pd

from portfolio.store.errors import StoreError
from portfolio.workspace.file.archive import pack, write_document
from portfolio.workspace.file.classes import stored_classes
from portfolio.workspace.file.plain_data import Part, Writer, part_name, stored_fields
from portfolio.workspace.saved import SavedWorkspace

_SMALLEST_PIECE = 1000
#: A smaller table is encoded afresh unless a frozen record holds it, as it may have been edited.
_SMALLEST_REMEMBERED_TABLE = 10_000
_SCALARS = frozenset({str, int, bool, type(None)})
_TABLES = (pd.DataFrame, pd.Series, np.ndarray)


@dataclass(frozen=True)
class Encoded:
    #: The name of the part that holds the top of the document. Equal content has an equal name.
    document: str
    parts: dict[str, Part]
    #: This differs if other data has been loaded.
    data_digest: str
    data_name: str
    portfolios: int


@dataclass
class _Memo:
    """An immutable value's encoded form. It holds on to the value, so that its id stays its own."""

    value: object
    plain: Any = None
    parts: dict[str, Part] = field(default_factory=dict)
    inner: dict[int, "_Memo"] = field(default_factory=dict)
    #: Each dict and list within the value, with what it held. Freezing a record leaves them open.
    containers: list[tuple[Any, list[object]]] = field(default_factory=list)
    holds_mutable_record: bool = False

    def is_current(self) -> bool:
        return not self.holds_mutable_record and all(
            len(now := _members(container)) == len(then) and all(map(is_, now, then))
            for container, then in self.containers
        )

    def include(self, other: "_Memo") -> None:
        self.parts |= other.parts
        self.inner |= other.inner
        self.inner[id(other.value)] = other
        self.containers += other.containers
        self.holds_mutable_record |= other.holds_mutable_record


class Encoder:
    """Remembers what it last encoded, so that saving costs only as much as has changed.

    Keep one for each session. Frozen records, bytes and large tables are recognised by identity,
    so a table must be replaced, and not edited in place. What the workspace drops is forgotten.
    """

    def __init__(self) -> None:
        self._memos: dict[int, _Memo] = {}

    def digest(self, saved: SavedWorkspace) -> str:
        """Return a text that changes whenever there is something new to save."""
        return self.encode(saved).document

    def encode(self, saved: SavedWorkspace) -> Encoded:
        writer, workspace = _PieceWriter(self._memos), saved.workspace
        try:
            text = _text(
                write_document({"workspace": workspace, "settings": saved.settings}, writer)
            )
        except TypeError as error:
            raise StoreError(f"The workspace cannot be saved. {error}") from error
        data_digest = part_name(_text(writer.write(workspace.data.whole)))
        self._memos, name = writer.memo.inner, part_name(text)
        parts = writer.memo.parts | {name: text}
        return Encoded(name, parts, data_digest, workspace.data.name, len(workspace.kept))


class _PieceWriter(Writer):
    def __init__(self, earlier: dict[int, _Memo]) -> None:
        super().__init__(stored_classes())
        self._memos = dict(earlier)
        #: The memo of the value that is being written.
        self.memo = _Memo(None)

    def write(self, value: Any) -> Any:
        kind = type(value)
        if kind in _SCALARS:
            return value
        if kind in self._classes:
            if issubclass(kind, tuple) or kind.__dataclass_params__.frozen:
                return self._immutable(value)
            self.memo.holds_mutable_record = True
        elif isinstance(value, _TABLES):
            return self._immutable(value, remembered=value.size >= _SMALLEST_REMEMBERED_TABLE)
        elif isinstance(value, bytes | pd.Index):
            return self._immutable(value)
        elif isinstance(value, dict | list):
            self.memo.containers.append((value, _members(value)))
        return super().write(value)

    def _immutable(self, value: object, remembered: bool = True) -> Any:
        memo = self._memos.get(id(value)) if remembered else None
        if memo is None or not memo.is_current():
            outer, self.memo = self.memo, _Memo(value)
            self.memo.plain = self._cut(value)
            memo, self.memo = self.memo, outer
            self._memos[id(value)] = memo
        self.memo.include(memo)
        return memo.plain

    def _cut(self, value: object) -> Any:
        if type(value) in self._classes:
            names = stored_fields(type(value))
            fields = {name: self.write(getattr(value, at)) for name, at in names.items()}
            plain = {"class": type(value).__name__, "fields": fields}
            plain = {"type": "record", "id": part_name(_text(plain)), **plain}
        else:
            plain = super().write(value)
        if len(text := _text(plain)) < _SMALLEST_PIECE:
            return plain
        return {"type": "piece", "part": self._part(text)}

    def _part(self, source: Part) -> str:
        self.memo.parts[name := super()._part(source)] = source
        return name


def _members(container: dict[Any, Any] | list[Any]) -> list[object]:
    return [*container, *container.values()] if isinstance(container, dict) else [*container]


def _text(plain: object) -> bytes:
    return json.dumps(plain, separators=(",", ":"), allow_nan=False).encode()


def joined(document: str, parts: Mapping[str, bytes], *, quick: bool = False) -> bytes:
    """Return the `.desk` file of a stored version, in the format's version that it was saved in."""
    numbers: dict[object, int] = {}
    used: dict[str, bytes] = {}

    def join(plain: Any) -> Any:
        if isinstance(plain, list):
            return [item if type(item) in _SCALARS else join(item) for item in plain]
        if not isinstance(plain, dict):
            return plain
        match plain.get("type"):
            case "piece":
                return join(json.loads(parts[plain["part"]]))
            case "record" | "same" if plain["id"] in numbers:
                return {"type": "same", "id": numbers[plain["id"]]}
            case "record":
                number = numbers[plain["id"]] = len(numbers)
                fields = {name: join(value) for name, value in plain["fields"].items()}
                return plain | {"id": number, "fields": fields}
            case "bytes" | "array":
                used[plain["part"]] = parts[plain["part"]]
        return {name: join(value) for name, value in plain.items()}

    return pack(join(json.loads(parts[document])), used, quick=quick)
