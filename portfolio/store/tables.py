"""The store's tables, which docs/saved-work.md describes. Changing them raises `VERSION`."""

import dataclasses
import datetime as dt
import json
from collections.abc import Sequence
from typing import Any, TypeVar

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Dialect,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

from portfolio.store.errors import unavailable

VERSION = 1
_Record = TypeVar("_Record")


class _AnyText(TypeDecorator[str]):
    """Text as a JSON string, since a database's own text cannot hold every character."""

    impl, cache_ok = Text, True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else json.dumps(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        try:
            return None if value is None else str(json.loads(value))
        except (TypeError, ValueError):  # It was edited by hand, or is damaged.
            return value


class _Time(TypeDecorator[dt.datetime]):
    """A time as whole microseconds since 1970, in UTC."""

    impl, cache_ok = BigInteger, True
    _EPOCH, _STEP = dt.datetime(1970, 1, 1, tzinfo=dt.UTC), dt.timedelta(microseconds=1)

    def process_bind_param(self, value: dt.datetime | None, dialect: Dialect) -> int | None:
        return None if value is None else (value - self._EPOCH) // self._STEP

    def process_result_value(self, value: int | None, dialect: Dialect) -> dt.datetime | None:
        try:
            return None if value is None else self._EPOCH + value * self._STEP
        except (TypeError, OverflowError):
            raise unavailable("damaged") from None


metadata = MetaData()
table_format = Table("desk_format", metadata, Column("version", Integer, nullable=False))
owners = Table(
    "desk_owners",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("label", _AnyText),
    Column("last_opened", Text),
)
workspaces = Table(
    "desk_workspaces",
    metadata,
    Column("id", Text, primary_key=True),
    Column("owner", Text, nullable=False, index=True),
    Column("name", _AnyText, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("saved_at", _Time, nullable=False),
    Column("deleted_at", _Time, index=True),
)
versions = Table(
    "desk_versions",
    metadata,
    Column("workspace", Text, primary_key=True),
    Column("revision", Integer, primary_key=True),
    Column("saved_at", _Time, nullable=False),
    Column("document", Text, nullable=False),
    Column("data_digest", Text, nullable=False),
    Column("data_name", _AnyText, nullable=False),
    Column("portfolios", Integer, nullable=False),
    Column("milestone", Text),
    Column("parts", Text, nullable=False),
)
parts = Table(
    "desk_parts",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("size", BigInteger, nullable=False),
    Column("content", LargeBinary, nullable=False),
)
uses = Table(
    "desk_uses",
    metadata,
    Column("workspace", Text, primary_key=True),
    Column("part", Text, primary_key=True),
    Column("owner", Text, nullable=False),
    Index("ix_desk_uses_part", "owner", "part"),
)


def from_row(kind: type[_Record], row: Sequence[Any]) -> _Record:
    """Build a dataclass from its columns. In a damaged SQLite file, they can be of any type."""
    fields: Any = dataclasses.fields(kind)  # type: ignore[arg-type]
    if not all(isinstance(value, field.type) for value, field in zip(row, fields, strict=True)):
        raise unavailable("damaged")
    return kind(*row)


def create(connection: Connection) -> None:
    metadata.create_all(connection, checkfirst=False)
    connection.execute(table_format.insert().values(version=VERSION))


def are_present(connection: Connection, names: set[str]) -> bool:
    """Tell this version's tables from none at all, and refuse anything else.

    `names` are those of the database's tables that could be in the way.
    """
    if not names:
        return False
    if table_format.name not in names:
        raise unavailable("damaged" if names & {*metadata.tables} else "foreign")
    version = connection.scalar(table_format.select())
    if isinstance(version, int) and version > VERSION:
        raise unavailable("newer")
    if version != VERSION or not names >= {*metadata.tables}:
        raise unavailable("damaged")
    return True
