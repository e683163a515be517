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
    #: The column's position in the table, counted from 1.
    position: int
    #: Whether the shape of the data shows it to be the close.
    closes: bool = False

    @property
    def role(self) -> str | None:
        return headings.CLOSE if self.closes else headings.role(self.field)


@dataclass(frozen=True)
class Panel:
    """Columns that share their dates. `dates` is None if the table has none."""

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
    requested = _requested_field(groups, log)
    taken = [[_take(group, requested, log) for group in assets.values()] for assets in by_asset]
    roles = {column.role for columns in taken for column in columns}
    if headings.CLOSE in roles and not roles & {headings.ADJUSTED, headings.RETURN}:
        log.notes.append(
            "The prices are not marked as adjusted. If they are plain closes, they leave out "
            "dividends and the returns are too low."
        )
    return [replace(panel, columns=columns) for panel, columns in zip(panels, taken, strict=True)]


def _preference(column: Column) -> int:
    order = (*headings.PREFERENCE, None)
    return order.index(column.role) if column.role in order else len(order)


def _requested_field(groups: list[list[Column]], log: Log) -> str | None:
    """Return the caller's choice of field, or None to let each asset take its own best one."""
    fields = [*dict.fromkeys(column.field for group in groups for column in group if column.field)]
    if not fields:
        return None
    is_given, best = "price_column" in log.overrides, min(groups[0], key=_preference)
    chosen = log.pick("price_column", "Take the values from", fields, best.field or fields[0])
    if len(fields) > 1 and not is_given:
        if best.role in headings.PREFERENCE:
            log.notes.append(f'The column "{chosen}" was used.')
        else:
            log.unsettled.append("price_column")
    return chosen if is_given else None


def _take(group: list[Column], requested: str | None, log: Log) -> Column:
    best = next(
        (column for column in group if column.field == requested), min(group, key=_preference)
    )
    if requested and best.field != requested:
        log.notes.append(f'{best.asset} has no "{requested}", so "{best.field}" was used for it.')
    same_field = [column for column in group if column.field == best.field]
    if any(other is not best and other.cells != best.cells for other in same_field):
        raise DataError(
            f"{best.field or best.asset} heads columns "
            f"{listing(other.position for other in same_field)}, which hold different values. Give "
            "each its own name."
        )
    if len(same_field) > 1:
        log.notes.append(f"{best.asset} is in the table twice, with the same values. One was kept.")
    return best
