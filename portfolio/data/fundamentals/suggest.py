"""Finding the column for each field of the fundamentals: by its heading, or else by its values."""

import re
from collections.abc import Sequence

import numpy as np

from portfolio.data.forms.looks import products
from portfolio.data.forms.matching import Matching
from portfolio.data.fundamentals.columns import DATES, FIELDS, FIGURES, known_column
from portfolio.data.reading.layout.tables import normalised_name, tidy
from portfolio.data.reading.log import Log

#: These headings give way to a more specific one for the same field.
_GENERAL = re.compile("date|datum|code|ric|stock|security|industry|last|close|assets|yield")
#: The median P/E of a list of companies lies in this range.
_USUAL_PE = (4, 80)


def match_columns(header: Sequence[str], matching: Matching, log: Log) -> None:
    """Give each field its column, or raise a ColumnsError if the tickers cannot be told."""
    _by_heading(header, matching)
    matching.check_given()
    if matching.is_open("ticker"):
        _find_tickers(header, matching, log)
    if "ticker" not in matching.positions:
        raise matching.refusal("No column is headed ticker or symbol.", "ticker")
    _find_dates(matching)
    _find_pe(matching)
    known = matching.positions
    if matching.is_open("dividend_yield") and "dividends_per_share" not in matching.given:
        dividends = matching.cells.get(known.get("dividends_per_share", -1))
        if dividends and "%" in "".join([dividends.heading, *dividends.cells]):
            known["dividend_yield"] = known.pop("dividends_per_share")
    for position, cell in enumerate(header):
        field = known_column(cell)
        if field in FIGURES and field in known and position not in known.values():
            log.notes.append(f"{matching.headings[known[field]]} is used, and not {tidy(cell)}.")


def names_in_table(header: Sequence[str], matching: Matching) -> list[str]:
    """Give each column a unique name: that of its field, or else its heading."""
    fields = {position: field for field, position in matching.positions.items()}
    names: list[str] = []
    for position, cell in enumerate(header):
        name = fields.get(position) or tidy(cell) or f"Column {position + 1}"
        if position not in fields:
            # Under such a name, `Fundamentals` would take it for a field that it does not feed.
            field = known_column(name)
            if name in FIELDS or (field and field not in matching.positions):
                name = f"{name}, column {position + 1}"
            elif name in names:
                name = f"{name} ({position + 1})"
        names.append(name)
    return names


def _by_heading(header: Sequence[str], matching: Matching) -> None:
    named = [*map(known_column, header)]
    for field in filter(matching.is_open, FIELDS):
        ranks = {
            i: 2 if tidy(cell) == field else not _GENERAL.fullmatch(normalised_name(cell))
            for i, cell in enumerate(header)
            if named[i] == field and i not in matching.positions.values()
        }
        best = [i for i in ranks if ranks[i] == max(ranks.values())]
        if len(best) > 1 and field != "name":
            matching.guess(field, best, "though another heading fits as well")
        elif best:
            matching.positions[field] = best[0]


def _find_tickers(header: Sequence[str], matching: Matching, log: Log) -> None:
    """Take a column that looks like tickers, or else an unheaded first column or the names."""
    known, unused = matching.positions, matching.unused
    names = matching.cells.get(known.get("name", -1))
    found = [
        i
        for i, cells in unused.items()
        if (cells.are_tickers_of(names) if names else cells.are_tickers)
    ]
    found.sort(key=lambda i: (not unused[i].is_headed_as_code, -unused[i].distinct))
    if found and not names and 0 in unused and unused[0].distinct > unused[found[0]].distinct:
        found = []
    if found and header[0].strip():
        if len(found) == 1 and unused[found[0]].is_headed_as_code:
            known["ticker"] = found[0]
            log.notes.append(f"{matching.headings[found[0]]} serves as the ticker.")
        else:
            matching.guess("ticker", found, "since it looks like tickers")
        return
    position = known["name"] if "name" in known and header[0].strip() else 0
    field = next((field for field in known if known[field] == position), None)
    if field in (*FIGURES, *DATES, *matching.given):
        return
    if field:
        del known[field]
    if known or field:
        known["ticker"] = position
        log.notes.append(f"No column is headed ticker, so column {position + 1} serves as that.")
    elif unused[0].are_text:
        matching.guess("ticker", [0], "since it comes first")


def _find_dates(matching: Matching) -> None:
    """Look for dates only if tickers repeat, since other dates may be those of dividends."""
    if not matching.is_open("as_of") or "period_end" in matching.positions:
        return
    tickers = matching.cells.get(matching.positions["ticker"])
    if tickers and tickers.distinct < 0.9 * len(tickers.cells):
        found = [i for i, cells in matching.unused.items() if cells.are_dates]
        if found:
            matching.guess("as_of", found, "on which the figures became public")


def _find_pe(matching: Matching) -> None:
    """If nothing gives the P/E, look for the columns in which P/E times EPS is the price."""
    known, fields = matching.positions, ("pe", "eps", "price")
    headed = known.keys() - matching.given.keys()
    if "pe" in headed or headed >= {"eps", "price"}:
        return
    numbers, unused = matching.numbers, matching.unused
    found = [
        triple
        for left, right, price in products(numbers)
        for triple in ((left, right, price), (right, left, price))
        if _USUAL_PE[0] < np.nanmedian(numbers[triple[0]]) < _USUAL_PE[1]
        and all(
            i == known[field] if field in known else matching.is_open(field) and i in unused
            for field, i in zip(fields, triple, strict=True)
        )
    ]
    # Earnings grow with the price of a share, so they vary more than the P/E does.
    found.sort(key=lambda t: np.nanstd(numbers[t[0]]) / np.nanmedian(numbers[t[0]]))
    for field, positions in zip(fields, zip(*found, strict=True), strict=False):
        if matching.is_open(field):
            matching.guess(
                field, [*dict.fromkeys(positions)], "since P/E times EPS gives the price"
            )
