"""Cutting a broker's file into its tables, each with its title and its row of headings."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from portfolio.data.account.amounts import is_amount
from portfolio.data.account.vocabulary import OTHER, is_cash_label, meanings
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.layout.tables import cell_at
from portfolio.data.reading.numbers import is_missing

Row = Sequence[str]
_NUMBER_FIELDS = {"shares", "price", "value", "amount", "weight", "cost", "total_cost"}


@dataclass
class Table:
    """Rows by their line numbers, under a header that is empty if the file gives none."""

    header: Row
    title: str = ""
    rows: dict[int, Row] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The number of cells, by which the main table is told from a block of titles."""
        return sum(map(len, self.rows.values()))


def find_tables(grid: Grid) -> list[Table]:
    """Start a table at each row of headings. Rows of figures above the first form one too."""
    tables = [Table(())]
    words: list[tuple[int, Row]] = []
    last_line = 0
    for line, cells in zip(grid.lines, grid.rows, strict=True):
        row = _stripped(cells)
        if not any(map(is_amount, reversed(row))) or _names_fields(row):
            words.append((line, row))
            continue
        start = _header_among(words, row, last_line if tables[-1].rows else None)
        if start is not None:
            tables[-1].rows.update(words[:start] if tables[-1].rows else ())
            tables.append(Table(words[start][1], _title(words[:start])))
            words = words[start + 1 :]
        elif not tables[-1].rows:
            tables[-1].title, words = _title(words), []
        tables[-1].rows.update([*words, (line, row)])
        words, last_line = [], line
    tables[-1].rows.update(words if tables[-1].rows else ())
    return [table for table in tables if table.rows]


def _stripped(cells: Row) -> Row:
    """Strip the cells, and split a line such as "Cash balance: $500" into its two parts."""
    row = [cell.strip() for cell in cells]
    label, colon, _ = row[0].rpartition(":")
    amount = ",".join(row).removeprefix(label + colon) if colon and not row[0].endswith(":") else ""
    if is_amount(amount.strip()) and is_cash_label(label):
        return [f"{label}:", amount.strip()]
    return row


def _title(rows: list[tuple[int, Row]]) -> str:
    return "\n".join(" ".join(filter(None, row))[:200] for _, row in rows[-10:])


def _known(row: Row) -> int:
    return sum(bool(meanings(cell).keys() - {OTHER}) for cell in row if cell)


def _names_fields(row: Row) -> bool:
    """Say whether a row is one of headings, although one of them is a number such as a year."""
    if is_amount(row[-1]) and is_amount(cell_at(row, max(len(row) - 2, 0))):
        return False
    return bool(meanings(row[0])) and _known(row) > 2


def _header_among(words: list[tuple[int, Row]], below: Row, last_line: int | None) -> int | None:
    """Find the headings among rows of words. `last_line` ends any figures above."""
    figures = [i for i, cell in enumerate(below) if is_amount(cell)] if words else []
    ranks = {}
    for position, (line, row) in enumerate(words):
        filled = sum(not is_missing(cell) for cell in row)
        over = sum(not is_missing(cell_at(row, i)) for i in figures)
        known = _known(row)
        names_amount = any(meanings(cell).keys() & _NUMBER_FIELDS for cell in row)
        apart = last_line is None or line > last_line + 1
        fits = over > 0 and 2 * filled > len(below) and (apart or over == len(figures) > 1)
        if (names_amount and (known > 1 or over)) or (filled > 1 and fits):
            ranks[position] = (known if known > 1 else 0, filled, position)
    return max(ranks, key=ranks.__getitem__, default=None)
