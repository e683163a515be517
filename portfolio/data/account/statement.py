"""Interactive Brokers' statements, in which each line starts with its table's name and its role."""

import re
from dataclasses import dataclass

from portfolio.data.account.amounts import currency_of, is_amount
from portfolio.data.account.tables import Row, Table
from portfolio.data.account.vocabulary import key
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.layout.tables import cell_at
from portfolio.data.reading.log import Log
from portfolio.errors import DataError

_POSITIONS = re.compile("(long|short)?openpositions|offenepositionen|positionsouvertes")
_ENDING_CASH = re.compile("endingcash|endbarsaldo|tresoreriedefin")


@dataclass(frozen=True)
class Statement:
    """The tables of positions and cash, and the base currency."""

    tables: list[Table]
    currency: str | None


def read_statement(grid: Grid, log: Log) -> Statement | None:
    """Pick the open positions and the ending cash, or return None if this is no such statement."""
    roles = [cell_at(row, 1).lower() for row in grid.rows]
    if "header" not in roles or "data" not in roles:
        return None
    sections: list[Table] = []
    for line, row, role in zip(grid.lines, grid.rows, roles, strict=True):
        cells = [cell.strip() for cell in row[2:]]
        if role == "header":
            sections.append(Table(cells, row[0].strip()))
        elif role == "data" and sections and cells:
            sections[-1].rows[line] = cells
    held = [table for table in sections if _POSITIONS.fullmatch(key(table.title)) and table.rows]
    if not held:
        raise DataError(
            "The statement has no table of open positions. Export it again with that section."
        )
    rows = {line: row for table in sections for line, row in table.rows.items()}
    bases = [row for row in rows.values() if key(row[0]) in ("basecurrency", "basiswahrung")]
    base = currency_of(cell_at(bases[0], 1)) if bases else None
    log.notes.append(f'Of the statement\'s tables, "{held[0].title}" was used for the positions.')
    cash = Table((), rows=_cash_rows(sections, rows, base or ""))
    if not cash.rows:
        log.notes.append("The statement has no cash report, so add any cash yourself.")
    return Statement([*filter(lambda t: t.rows, [*_split_lots(held), cash])], base)


def _split_lots(held: list[Table]) -> list[Table]:
    """Separate the summary rows from the rows of lots, which repeat them."""
    return [
        Table(
            [cell if key(cell) != "open" or not lots else "Open Date" for cell in table.header],
            rows={n: row for n, row in table.rows.items() if (key(row[0]) == "lot") == lots},
        )
        for lots in (False, True)
        for table in held
    ]


def _first_amount(row: Row) -> str:
    if amounts := [*filter(is_amount, row)]:
        return amounts[0]
    raise DataError(f'The statement\'s row "{row[0]}" has no amount. Export it again.')


def _cash_rows(sections: list[Table], rows: dict[int, Row], base: str) -> dict[int, Row]:
    """Return the cash in the base currency if it is given, or else in each, and the accruals."""
    ending = {line: row for line, row in rows.items() if _ENDING_CASH.fullmatch(key(row[0]))}
    summary = {line: row for line, row in ending.items() if not currency_of(cell_at(row, 1))}
    cash: dict[int, Row] = {
        line: [
            "Ending cash",
            f"{_first_amount(row)} {base if summary else cell_at(row, 1)}".strip(),
        ]
        for line, row in (summary or ending).items()
    }
    for table in sections:
        if "currenttotal" in (words := [*map(key, table.header)]):
            for line, row in table.rows.items():
                if key(row[0]).endswith("accruals") or (key(row[0]) == "cash" and not ending):
                    label = "Cash" if key(row[0]) == "cash" else f"Pending {row[0].lower()}"
                    cash[line] = [
                        label,
                        f"{cell_at(row, words.index('currenttotal'))} {base}".strip(),
                    ]
    return cash
