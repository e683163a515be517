"""Reading one sheet or text file: which of its tables are holdings, and what the others add."""

import re
from dataclasses import dataclass

from portfolio.data.account.amounts import currency_of, is_amount
from portfolio.data.account.columns import suggest
from portfolio.data.account.currencies import assign_currencies, ledger_currencies
from portfolio.data.account.entries import Ledger
from portfolio.data.account.loose import read_loose_row, settle_loose
from portfolio.data.account.other_files import why_not_holdings
from portfolio.data.account.profile import profile
from portfolio.data.account.rows import read_rows
from portfolio.data.account.statement import read_statement
from portfolio.data.account.suggestion import Suggestion
from portfolio.data.account.tables import Table, find_tables
from portfolio.data.account.vocabulary import is_cash_label
from portfolio.data.checks.sizes import SizeLimitError
from portfolio.data.forms.column_map import Columns, ColumnsError
from portfolio.data.question import Question
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.log import Log
from portfolio.errors import DataError
from portfolio.text import listing

MAX_COLUMNS = 200
MAX_TABLES = 200
_ASSET_IN_TITLE = re.compile(
    r"(?im)^(\S{1,12}) (?:tax )?lots?\b|\blots? (?:details )?(?:for|of) (?!account)(\S{1,12})$"
    r"|^(?:symbol|ticker):? (\S{1,12})$"
)
_CURRENCY_IN_TITLE = re.compile(
    r"(?i)(?:currency|währung|devise|valuta|(?:values|amounts|figures) (?:are )?in):? +([a-z]{3})\b"
)


@dataclass(frozen=True, eq=False)
class _Part:
    """A table, the columns suggested for it, any reason to refuse it, and its title's asset."""

    table: Table
    found: Suggestion
    refusal: str | None
    asset: str

    @property
    def is_usable(self) -> bool:
        has_asset = "asset" in self.found.chosen or bool(self.asset)
        return has_asset and self.found.has_amounts and not self.refusal

    @property
    def is_balances(self) -> bool:
        """Whether a heading says that its amounts are cash, and none that they are holdings."""
        has_cash = any(c.is_numeric and is_cash_label(c.heading) for c in self.found.columns)
        named = self.found.chosen.keys() - {*self.found.inferred}
        has_dates = any(column.is_dates and column.variety > 1 for column in self.found.columns)
        return has_cash and not has_dates and not named & {"asset", "shares", "value", "weight"}

    @property
    def is_plainly_holdings(self) -> bool:
        """Whether it has shares or symbols, as a summary by account or by class does not."""
        chosen = self.found.chosen
        asset = chosen.get("asset")
        has_symbols = asset and (asset.meanings.get("asset") == 2 or "isin" in chosen)
        has_symbols = has_symbols and not (asset and asset.is_currencies)
        has_shares = "shares" in chosen and (
            len(chosen.keys() & {"price", "value"}) or not self.found.doubts
        )
        return self.is_usable and bool(has_shares or (has_symbols and "value" in chosen))


def read_document(
    grid: Grid, named: Columns, currency: str | None, log: Log, questions: list[Question]
) -> list[Ledger]:
    """Return a ledger for each table of holdings, and last one for the amounts outside them."""
    statement = read_statement(grid, log)
    tables = statement.tables if statement else find_tables(grid)
    if not tables:
        raise DataError(
            "There are no holdings, since no row has a number. Give each asset's shares, value or "
            "weight."
        )
    for count, limit, what in (
        (max(map(len, grid.rows)), MAX_COLUMNS, "columns"),
        (len(tables), MAX_TABLES, "tables"),
    ):
        if count > limit:
            raise SizeLimitError(
                f"The file is past the limit of {limit} {what} for holdings. Keep fewer, or load "
                "it as market data if it holds prices."
            )
    parts = [_part(table, grid, named, currency, log) for table in tables]
    held, loose = _holdings_among(parts), Ledger()
    ledgers: list[Ledger] = []
    for part in parts:
        lines = [*part.table.rows]
        if part in held:
            _check_widths(part.table, grid)
            ledger = _read_part(part, grid.unit, loose, log)
            if any(_repeats(ledger, other) for other in ledgers):
                log.notes.append("A second table lists the same positions, which count once.")
                continue
            ledgers.append(ledger)
            questions += _questions(part.found, named) if ledger.positions else []
        elif part.refusal and len(part.found.columns) > 3:
            log.notes.append(
                f"The table from {grid.unit} {lines[0]} lists no holdings, and is not used."
            )
        else:
            for row, line in enumerate(lines):
                read_loose_row(part.found.columns, row, line, bool(part.table.header), loose)
    settle_loose(loose, ledgers, log.notes)
    titled = _CURRENCY_IN_TITLE.search("\n".join(table.title for table in tables))
    stated = statement.currency if statement else titled and currency_of(titled[1])
    for ledger in [*ledgers, loose]:
        ledger.currency = stated
        assign_currencies(ledger)
    known = {code for ledger in [*ledgers, loose] for code in ledger_currencies(ledger)}
    if len(codes := {code for code in known if len(code) == 3} or known) == 1:
        for ledger in [*ledgers, loose]:
            ledger.currency = ledger.currency or next(iter(codes))
    return [*ledgers, loose]


def _part(table: Table, grid: Grid, named: Columns, currency: str | None, log: Log) -> _Part:
    columns, titled, asset = profile(table, grid, log), _ASSET_IN_TITLE.search(table.title), ""
    found = suggest(columns, named, currency)
    if titled and ("asset" not in found.chosen or "asset" in found.inferred):
        untitled = suggest(columns, {**named, "asset": None}, currency)
        if "bought" in untitled.chosen:
            found, asset = untitled, next(filter(None, titled.groups()))
    return _Part(table, found, why_not_holdings(found, table.title), asset)


def _repeats(ledger: Ledger, other: Ledger) -> bool:
    """Say whether a table shows another's positions under other headings."""
    is_alike = ledger.has_lots == other.has_lots and ledger.headings != other.headings
    return is_alike and bool(ledger.positions) and ledger.shares() == other.shares()


def _check_widths(table: Table, grid: Grid) -> None:
    """Refuse a row in which the comma inside a number has split it over two cells."""
    for line, row in table.rows.items() if table.header and grid.separator == "," else ():
        if len(row) > len(table.header) and row[-1][:1].isdigit() and all(map(is_amount, row[-2:])):
            raise DataError(
                f"Line {line:,} has more cells than there are headings. Put quotation marks round "
                "any number with a comma in it, or add the missing heading."
            )


def _holdings_among(parts: list[_Part]) -> list[_Part]:
    """Choose the tables of holdings. If none plainly is one, the largest must serve."""
    largest = max(parts, key=lambda part: part.table.size)
    held = [part for part in parts if part.is_plainly_holdings]
    if all(part.is_balances for part in parts):
        return []
    if not held or (largest.is_usable and largest.found.chosen.keys() & {"shares", "weight"}):
        _require_usable(largest)
        held.append(largest)
    headers = [part.table.header for part in held]
    for part in parts:
        if part.table.header in headers and not part.refusal:
            _require_usable(part)
    return [part for part in parts if part.table.header in headers and part.is_usable]


def _require_usable(part: _Part) -> None:
    if part.refusal:
        raise DataError(part.refusal)
    if not part.is_usable:
        has_asset = "asset" in part.found.chosen or part.asset
        what, field = ("shares, values or weights", "shares") if has_asset else ("symbols", "asset")
        cause = f"No column is known to hold the {what}."
        raise ColumnsError(cause, field, _headings(part.found), _columns(part.found))


def _headings(found: Suggestion) -> tuple[str, ...]:
    return tuple(column.heading for column in found.columns)


def _columns(found: Suggestion) -> dict[str, str]:
    return {name: column.heading for name, column in found.chosen.items() if name != "side"}


def _read_part(part: _Part, unit: str, loose: Ledger, log: Log) -> Ledger:
    found = part.found
    ledger = read_rows(found, [*part.table.rows], part.asset, unit, loose, log)
    ledger.columns, ledger.headings = _columns(found), _headings(found)
    if part.asset:
        log.notes.append(f"No column names the asset, so {part.asset} was taken from the title.")
    if inferred := [f'"{found.chosen[name].heading}" as {name}' for name in found.inferred]:
        log.notes.append(f"Judged by their values, columns were read so: {listing(inferred, 9)}.")
    return ledger


def _questions(found: Suggestion, named: Columns) -> list[Question]:
    """Turn the doubts into questions. Each answer keeps the columns that were already named."""
    questions = []
    for text, readings in found.doubts:
        options = {}
        for reading in readings:
            headings = {name: column and column.heading for name, column in reading.items()}
            label = listing(f'"{cell}" as {name}' for name, cell in headings.items() if cell)
            options[f"Read {label}" if label else "Leave it out"] = {**named, **headings}
        questions.append(Question("columns", text, options, next(iter(options.values()))))
    return questions
