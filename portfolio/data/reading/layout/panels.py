"""Named columns of text with their dates, and the choice of one column for each asset."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from portfolio.data.reading.layout import headings
from portfolio.data.reading.log import Log
from portfolio.errors import DataError
from portfolio.text import listing


@dataclass(frozen=True)
class Column:
    """One series. `field` is its heading where that names a kind of value, such as Close."""

    asset: str
    field: str
    cells: Sequence[str]
    #: Its place in the table, counted from 1.
    place: int
    #: Whether the shape of the data shows it to be the close.
    closes: bool = False

    @property
    def role(self) -> str | None:
        return headings.CLOSE if self.closes else headings.role(self.field)


@dataclass(frozen=True)
class Panel:
    """Columns that share their dates, which are None in a table that has none."""

    dates: Sequence[str] | None
    lines: Sequence[int]
    columns: list[Column]

    def only(self, rows: Sequence[int]) -> "Panel":
        if len(rows) == len(self.lines):
            return self
        return Panel(
            self.dates and [self.dates[row] for row in rows],
            [self.lines[row] for row in rows],
            [replace(column, cells=[column.cells[row] for row in rows]) for column in self.columns],
        )


def one_column_each(panels: list[Panel], log: Log) -> list[Panel]:
    """Take each asset's return, adjusted close or close, or the field that the caller names."""
    by_asset: list[dict[str, list[Column]]] = [defaultdict(list) for _ in panels]
    for panel, assets in zip(panels, by_asset, strict=True):
        for column in panel.columns:
            assets[column.asset].append(column)
    groups = [group for assets in by_asset for group in assets.values()]
    wanted = _wanted_field(groups, log)
    taken = [[_take(group, wanted, log) for group in assets.values()] for assets in by_asset]
    roles = {column.role for columns in taken for column in columns}
    if headings.CLOSE in roles and not roles & {headings.ADJUSTED, headings.RETURN}:
        log.notes.append(
            "The prices are not marked as adjusted. If they are plain closes, they leave out "
            "dividends and the returns are too low."
        )
    return [replace(panel, columns=columns) for panel, columns in zip(panels, taken, strict=True)]


def _rank(column: Column) -> int:
    order = (*headings.PREFERENCE, None)
    return order.index(column.role) if column.role in order else len(order)


def _wanted_field(groups: list[list[Column]], log: Log) -> str | None:
    """The caller's choice of field. Without one, each asset takes its own best."""
    fields = [*dict.fromkeys(column.field for group in groups for column in group if column.field)]
    if not fields:
        return None
    given, best = "price_column" in log.given, min(groups[0], key=_rank)
    chosen = log.pick("price_column", "Take the values from", fields, best.field or fields[0])
    if len(fields) > 1 and not given:
        if best.role in headings.PREFERENCE:
            log.notes.append(f'The column "{chosen}" was used.')
        else:
            log.unsettled.append("price_column")
    return chosen if given else None


def _take(group: list[Column], wanted: str | None, log: Log) -> Column:
    best = next((column for column in group if column.field == wanted), min(group, key=_rank))
    if wanted and best.field != wanted:
        log.notes.append(f'{best.asset} has no "{wanted}", so "{best.field}" was used for it.')
    twins = [column for column in group if column.field == best.field]
    if any(twin is not best and twin.cells != best.cells for twin in twins):
        raise DataError(
            f"{best.field or best.asset} heads columns {listing(twin.place for twin in twins)}, "
            "which hold different values. Give each its own name."
        )
    if len(twins) > 1:
        log.notes.append(f"{best.asset} is in the table twice, with the same values. One was kept.")
    return best
