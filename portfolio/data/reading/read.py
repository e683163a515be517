"""Reading histories of prices or returns from files."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

from portfolio.data.history import History, from_origin
from portfolio.data.origin import Origin
from portfolio.data.reading import jumps
from portfolio.data.reading.combine import combine
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.files.sheets import read_first_usable
from portfolio.data.reading.files.sources import File, Source, load_files
from portfolio.data.reading.layout.columns import find_panels
from portfolio.data.reading.layout.tables import choose_table
from portfolio.data.reading.log import Log, checked_keywords
from portfolio.data.reading.values import Reading, read_values
from portfolio.errors import DataError
from portfolio.text import listing


def read_history(
    source: Source | Iterable[Source],
    *,
    kind: Literal["prices", "returns", "gross_returns", "log_returns"] | None = None,
    percent: bool | None = None,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    periods_per_year: float | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    price_column: str | None = None,
    one_asset: bool | None = None,
    yields: bool | None = None,
    repeated_dates: Literal["last", "first"] | None = None,
    bad_values: Literal["drop_dates", "drop_assets"] | None = None,
    total_loss: bool | None = None,
    frozen_prices: Literal["keep", "drop_dates", "drop_assets"] | None = None,
    adjust_jumps: bool | Iterable[str] | None = None,
    encoding: str | None = None,
    per_file: Mapping[str, Mapping[str, Any]] | None = None,
) -> History:
    """Read prices or returns in any common layout. Each keyword overrides one guess.

    Args:
        source: A path or an open file, or a list of them to be joined by date. CSV, TSV, TXT,
            XLSX, XLS or ODS, also inside .gz or .zip. Wrap a pasted table in io.StringIO.
        kind: What the numbers are. Gross returns are 1 + r. Log returns are never guessed.
        percent: Whether returns with no percent sign are in percent.
        day_first: Whether 01/02/2024 is 1 February.
        decimal: The decimal mark.
        periods_per_year: 252 for trading days, 12 for months, and so on. If it is not given, it
            is counted from the dates in use.
        sheet: A workbook's sheet, by name or by place from 0.
        table: One of several tables in a file, by title or by place from 0.
        price_column: The heading to take where an asset has several, such as "Close".
        one_asset: Whether columns like open, high, low and close describe one asset.
        yields: Whether columns that look like interest rates are yields in percent a year.
        repeated_dates: Which row to keep of those that give one date different values.
        bad_values: What to drop for an unreadable cell, a price of zero or less, or a return
            below -100%: its date or its asset.
        total_loss: Whether a price that falls to zero and stays there is a return of -100%. If
            not, `bad_values` applies to it.
        frozen_prices: Whether to keep a long run of one price, or drop its dates or its asset.
        adjust_jumps: Undo the moves that look like splits: in all assets, or in those named.
        encoding: The code page of a text file that is not Unicode.
        per_file: Keywords for single files, by file name.

    Raises:
        DataError: The files hold no usable history, or are past the limits on size.
    """
    keywords = {k: v for k, v in locals().items() if k not in ("source", "per_file")}
    files, own = load_files(source), dict(per_file or {})
    if unknown := own.keys() - {file.name for file in files}:
        raise DataError(
            f"per_file names {listing(unknown)}. Choose from {listing(f.name for f in files)}."
        )
    readings, notes, guesses, questions = {}, [], [], []
    for file in files:
        name = file.name if len(files) > 1 else None
        try:
            given = checked_keywords(keywords) | checked_keywords(own.get(file.name, {}))
            readings[file.name], log = _read_file(file, given)
        except DataError as error:
            raise DataError(f"{name}: {error}" if name else str(error)) from None
        notes += [(note, name) for note in log.notes]
        guesses += [replace(choice, file=name) for choice in log.choices.values()]
        questions += [replace(log.choices[keyword], file=name) for keyword in log.unsettled]
    merged = _merged(notes, len(files))
    return to_history(
        combine(readings, merged), merged, questions=tuple(questions), guesses=tuple(guesses)
    )


def to_history(reading: Reading, notes: list[str], **record: Any) -> History:
    """An interest rate becomes the cash rate, unless there is nothing else to hold."""
    rates = reading.yields if len(reading.yields) < reading.table.shape[1] else ()
    if reading.yields:
        use = f" {rates[0]} serves as the cash rate." if rates else ""
        notes = [*notes, f"Read as the interest on a deposit: {listing(reading.yields)}.{use}"]
    origin = Origin(
        *(reading.table, reading.are_prices, reading.periods_per_year, tuple(notes)),
        reserved=rates,
        cash=rates[0] if rates else None,
        stated=reading.stated,
        by_period=reading.by_period,
    )
    return from_origin(origin, **record)


def _read_file(file: File, given: dict[str, Any]) -> tuple[Reading, Log]:
    def interpret(grid: Grid, fallback: str, log: Log) -> Reading:
        reading = read_values(find_panels(choose_table(grid, log), fallback, log), grid, log)
        if not reading.are_prices:
            return reading
        adjusted = jumps.adjust_jumps(reading.table, reading.periods_per_year, log)
        return replace(reading, table=adjusted)

    return read_first_usable(file, given, interpret, lambda found: found.table.index.name == "date")


def _merged(notes: list[tuple[str, str | None]], files: int) -> list[str]:
    """Each note once, led by the files that it is about unless it is about them all."""
    about: dict[str, list[str | None]] = {}
    for note, name in notes:
        about.setdefault(note, []).append(name)
    return [
        note if len(names) >= files else f"{listing(names, 3)}: {note}"
        for note, names in about.items()
    ]
