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
from portfolio.data.reading.overlap import overlapping
from portfolio.data.reading.values import Reading, read_values
from portfolio.data.reading.yields import weaker_files
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import listing


@public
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
    yields: bool | Iterable[str] | None = None,
    repeated_dates: Literal["last", "first"] | None = None,
    bad_values: Literal["drop_dates", "drop_assets"] | None = None,
    total_loss: bool | None = None,
    frozen_prices: Literal["keep", "drop_dates", "drop_assets"] | None = None,
    adjust_jumps: bool | Iterable[str] | None = None,
    encoding: str | None = None,
    no_overlap: Literal["drop_ended", "drop_late"] | None = None,
    per_file: Mapping[str, Mapping[str, Any]] | None = None,
) -> History:
    """Read a history of prices or returns from one or more files, in any common layout.

    The reader guesses the layout, the dates and the units. Each keyword overrides one guess, and
    None leaves that guess to the reader. Check the result's `questions` and `notes`.

    Args:
        source: A path or an open file, or a list of them, which are joined by date. The formats are
            CSV, TSV, TXT, XLSX, XLS and ODS, also inside .gz or .zip. Wrap a pasted table in
            `io.StringIO`.
        kind: What the numbers are. Gross returns are 1 + r. Log returns are never guessed.
        percent: Whether returns with no percent sign are in percent.
        day_first: Whether 01/02/2024 is 1 February.
        decimal: The decimal mark, "." or ",".
        periods_per_year: 252 for trading days, 12 for months, and so on. If it is not given, it is
            counted from the dates in use.
        sheet: A workbook's sheet, by name or by position from 0.
        table: One of several tables in a file, by title or by position from 0.
        price_column: The heading to take where an asset has several, such as "Close".
        one_asset: Whether columns like open, high, low and close, or the months of a grid,
            describe one asset.
        yields: Whether columns that look like interest rates are yields in percent a year, or the
            names of the columns that are. True also finds a rate under an unknown name.
        repeated_dates: Which row to keep when several give different values for one date.
        bad_values: Whether to drop the date or the asset of an unreadable cell, a price of zero or
            less, or a return below -100%.
        total_loss: Whether a price that falls to zero and stays there is a return of -100%. If not,
            `bad_values` applies to it.
        frozen_prices: Whether to keep a long run of one price, or drop its dates or its asset.
        adjust_jumps: Whether to undo the moves that look like splits, or the names of the assets in
            which to undo them. By default they are left, with a note.
        encoding: The code page of a text file that is not Unicode, such as "cp1250".
        no_overlap: Whether to leave out the series that ended or those that began late, if the
            series have no date in common.
        per_file: These keywords for single files, by file name.

    Returns:
        A `History` of simple returns as fractions, on the dates that all the assets share.

    Raises:
        DataError: The files hold no usable history, or exceed the limits on size.

    Example:
        >>> import io
        >>> import portfolio as pf
        >>> text = "Date,A,B\\n2024-01-31,100,50\\n2024-02-29,110,49\\n2024-03-31,99,49.98"
        >>> history = pf.read_history(io.StringIO(text))
        >>> history.returns.round(3).to_dict("list"), history.periods_per_year
        ({'A': [0.1, -0.1], 'B': [-0.02, 0.02]}, 12)
    """
    keywords = {k: v for k, v in locals().items() if k not in ("source", "per_file")}
    files, shared = load_files(source), checked_keywords(keywords)
    return joined_history(*read_files(files, shared, dict(per_file or {})), shared)


def joined_history(
    readings: dict[str, Reading], logs: dict[str, Log], shared: dict[str, Any]
) -> History:
    """Build one History from the readings of some files. `shared` holds the caller's keywords."""
    names = {file: file if len(logs) > 1 else None for file in logs}
    notes = [(note, names[file]) for file, log in logs.items() for note in log.notes]
    joint = Log(shared, _merge_notes(notes, len(logs)))
    reading = overlapping(combine(readings, joint.notes), joint)
    guesses, questions = [], []
    for name, log in *((names[file], log) for file, log in logs.items()), (None, joint):
        guesses += [replace(choice, file=name) for choice in log.choices.values()]
        questions += [replace(log.choices[keyword], file=name) for keyword in log.unsettled]
    return to_history(reading, joint.notes, questions=tuple(questions), guesses=tuple(guesses))


def read_files(
    files: list[File], shared: dict[str, Any], per_file: Mapping[str, Mapping[str, Any]]
) -> tuple[dict[str, Reading], dict[str, Log]]:
    """Return each file's reading and its log, by the file's name."""
    if absent := per_file.keys() - {file.name for file in files}:
        raise DataError(
            f"per_file names {listing(absent)}. Choose from {listing(f.name for f in files)}."
        )
    readings, logs = {}, {}

    def read(file: File, **changes: Any) -> None:
        try:
            overrides = shared | checked_keywords(per_file.get(file.name, {})) | changes
            readings[file.name], logs[file.name] = read_file(file, overrides)
        except DataError as error:
            raise DataError(f"{file.name}: {error}" if len(files) > 1 else str(error)) from None

    for file in files:
        read(file)
    stated = shared.get("yields")
    following = {name: log for name, log in logs.items() if "yields" not in per_file.get(name, {})}
    if stated is True and following:
        weaker = weaker_files(following)
        for file in (file for file in files if file.name in weaker):
            read(file, yields=False)
    columns = [name for reading in readings.values() for name in reading.table]
    if isinstance(stated, tuple) and (unknown := [name for name in stated if name not in columns]):
        raise DataError(f"yields names {listing(unknown)}. Choose from {listing(columns, 12)}.")
    return readings, logs


def to_history(reading: Reading, notes: list[str], **loading: Any) -> History:
    """Build a History. An interest rate becomes the cash rate, unless there is no other column."""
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
        currencies=reading.currencies,
        compounded=reading.compounded,
    )
    return from_origin(origin, **loading)


def read_file(
    file: File, overrides: dict[str, Any], earlier: Mapping[str, Any] | None = None
) -> tuple[Reading, Log]:
    """Read one file. `earlier` holds the choices for a file that it continues, as in `Log`."""

    def interpret(grid: Grid, fallback: str, log: Log) -> Reading:
        log.earlier = earlier
        reading = read_values(find_panels(choose_table(grid, log), fallback, log), grid, log)
        if not reading.are_prices:
            return reading
        adjusted = jumps.adjust_jumps(reading.table, reading.periods_per_year, log)
        return replace(reading, table=adjusted)

    return read_first_usable(
        file, overrides, interpret, lambda found: found.table.index.name == "date"
    )


def _merge_notes(notes: list[tuple[str, str | None]], files: int) -> list[str]:
    """List each note once, led by the files that it is about unless it is about them all."""
    files_by_note: dict[str, list[str | None]] = {}
    for note, name in notes:
        files_by_note.setdefault(note, []).append(name)
    return [
        note if len(names) >= files else f"{listing(names, 3)}: {note}"
        for note, names in files_by_note.items()
    ]
