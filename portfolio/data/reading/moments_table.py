"""Reading means and a covariance or correlation matrix, as textbooks print them."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.checks import sizes
from portfolio.data.moments import Moments
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.files.sheets import read_first_usable
from portfolio.data.reading.files.sources import Source, load_files
from portfolio.data.reading.layout.tables import cell_at, normalised_name, tidy
from portfolio.data.reading.log import Log, checked_keywords
from portfolio.data.reading.numbers import Numbers, is_missing, is_number, read_numbers
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import listing

_MEAN = re.compile(r"mean|mu\b|μ|expected|return|average|e[(\[]r", re.IGNORECASE)
_VOLATILITY = re.compile(r"vol|st(andar)?d|sd\b|sigma|σ|risk", re.IGNORECASE)  # noqa: RUF001
_SUMMARIES = ("total", "sum", "average")
_EXPECTED_LAYOUT = (
    "Give a row for each asset: its name, its mean, and its covariances under the assets' names. "
    "With a column headed Volatility, give correlations instead."
)


@public
def read_moments(
    source: Source,
    *,
    percent: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Moments:
    """Read expected returns and a covariance or correlation matrix from a table.

    The table has a row for each asset, with its name, its mean under the heading Mean, and a column
    for each asset. Those columns hold covariances or, if there is also a Volatility column,
    correlations. One triangle of the matrix is enough.

    Args:
        source: A path or an open file, in any format that `read_history` reads.
        percent: Whether numbers with no percent sign are in percent, so that means and volatilities
            are divided by 100 and covariances by 10,000. None guesses it from their size.
        decimal: The decimal mark, "." or ",". None guesses it.
        sheet: A workbook's sheet, by name or by position from 0. None takes the first usable one.
        encoding: The code page of a text file that is not Unicode, such as "cp1250". None guesses
            it.

    Returns:
        `Moments` as fractions, for the same period as the table's figures.

    Raises:
        DataError: The table has another layout, or its matrix is not a valid covariance.

    Example:
        >>> import io
        >>> import portfolio as pf
        >>> text = "Asset,Mean,Volatility,A,B\\nA,8%,20%,1\\nB,4%,10%,0.5,1"
        >>> pf.read_moments(io.StringIO(text)).covariance.round(4).to_numpy().tolist()
        [[0.04, 0.01], [0.01, 0.01]]
    """
    overrides = checked_keywords(
        {"percent": percent, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    )
    files = load_files(source)
    if len(files) > 1:
        raise DataError("Means and covariances go in one table. Give one file.")
    return read_first_usable(files[0], overrides, lambda grid, _, log: _interpret(grid, log))[0]


def _interpret(grid: Grid, log: Log) -> Moments:
    header, rows = _header_and_rows(grid)
    filled = [(position, cell) for position, cell in enumerate(rows[0][1]) if not is_missing(cell)]
    label = next((position for position, cell in filled if not is_number(cell)), filled[0][0])
    rows = [
        (line, row) for line, row in rows if normalised_name(cell_at(row, label)) not in _SUMMARIES
    ] or rows
    names = [tidy(cell_at(row, label)) for _, row in rows]
    sizes.check_size(1, len(names))
    if len({*names}) < len(names):
        raise DataError(f"An asset has more than one row. {_EXPECTED_LAYOUT}")
    titles = {
        normalised_name(cell): position
        for position, cell in enumerate(header)
        if position != label and cell.strip()
    }
    positions = [titles.pop(normalised_name(name), None) for name in names]
    if absent := [
        name for name, position in zip(names, positions, strict=True) if position is None
    ]:
        raise DataError(f"There is no column for {listing(absent, 3)}. {_EXPECTED_LAYOUT}")
    volatility = next((titles.pop(t) for t in [*titles] if _VOLATILITY.search(t)), None)
    mean = next((titles[t] for t in titles if _MEAN.search(t) or len(titles) == 1), None)
    if mean is None:
        raise DataError(f"No column is headed Mean. {_EXPECTED_LAYOUT}")
    used = [position for position in (mean, volatility, *positions) if position is not None]
    numbers = read_numbers(
        [[cell_at(row, position) for _, row in rows] for position in used], grid.separator, log
    )
    for position, parsed in zip(used, numbers, strict=True):
        if parsed.unreadable:
            line, row = rows[parsed.unreadable[0]]
            raise DataError(
                f'{grid.unit.capitalize()} {line:,} has "{row[position].strip()[:30]}" under '
                f"{tidy(header[position])}, which is no number. Correct it."
            )
    return _moments(names, numbers, volatility is not None, log)


def _header_and_rows(grid: Grid) -> tuple[Sequence[str], list[tuple[int, Sequence[str]]]]:
    start = next(
        (i for i, row in enumerate(grid.rows[:50]) if len(row) > 2 and any(map(_MEAN.search, row))),
        0,
    )
    rows = [
        (line, row)
        for line, row in zip(grid.lines[start + 1 :], grid.rows[start + 1 :], strict=True)
        if any(map(is_number, row[1:]))
    ]
    if not rows:
        raise DataError(f"There are no rows of numbers. {_EXPECTED_LAYOUT}")
    if too_long := [
        line for line, row in rows if any(map(is_number, row[len(grid.rows[start]) :]))
    ]:
        raise DataError(
            f"{grid.unit.capitalize()} {too_long[0]:,} has more cells than there are headings. "
            f"{_EXPECTED_LAYOUT}"
        )
    return grid.rows[start], rows


def _moments(names: list[str], numbers: list[Numbers], has_volatility: bool, log: Log) -> Moments:
    leading, block = numbers[: 1 + has_volatility], numbers[1 + has_volatility :]
    if any(gaps := [bool(np.isnan(column.values).any()) for column in leading]):
        asset = names[int(np.isnan(leading[gaps.index(True)].values).argmax())]
        raise DataError(f"{asset} has no {'mean' if gaps[0] else 'volatility'}. Fill it in.")
    matrix = _completed(np.column_stack([column.values for column in block]), names, has_volatility)
    if not has_volatility and (matrix.diagonal() == 1).all() and len(names) > 1:
        raise DataError("The matrix holds correlations. Add a column headed Volatility.")
    volatilities = leading[1].values if has_volatility else np.sqrt(np.abs(matrix.diagonal()))
    if volatilities.min() < 0:
        raise DataError(
            f"The volatility of {names[volatilities.argmin()]} is negative. Correct it."
        )
    means_marked, volatilities_marked = (
        leading[0].in_percent,
        has_volatility and leading[1].in_percent,
    )
    large = (
        np.median(volatilities) > 1 and not volatilities_marked,
        np.median(np.abs(leading[0].values)) > 0.6 and not means_marked,
    )
    means_in_percent = means_marked or log.overrides.get("percent", any(large))
    risk_in_percent = volatilities_marked or log.overrides.get(
        "percent", large[0] or (large[1] and np.median(volatilities) > 0.7)
    )
    if has_volatility:
        matrix = matrix / matrix.diagonal().max() * np.outer(volatilities, volatilities)
    elif any(column.in_percent for column in block):
        matrix, risk_in_percent = matrix / 100, False
    risk_percent = "percent" if has_volatility else "percent squared"
    notes = [
        f"The means were read as {'percent' if means_in_percent else 'decimals'}, and the "
        f"{'volatilities' if has_volatility else 'covariances'} as "
        f"{risk_percent if risk_in_percent else 'decimals'}."
    ]
    notes += [log.choices[keyword].text + " Check the figures." for keyword in log.unsettled]
    mean = pd.Series(leading[0].values / (100 if means_in_percent else 1), names)
    return Moments(mean, matrix / (1e4 if risk_in_percent else 1), notes=(*log.notes, *notes))


def _completed(matrix: Floats, names: list[str], are_correlations: bool) -> Floats:
    """Mirror a triangle. Correlations may leave out their diagonal, and may be in percent."""
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if are_correlations:
        one = 100.0 if np.nan_to_num(np.abs(matrix)).max() > 5 else 1.0
        diagonal = np.nan_to_num(matrix.diagonal(), nan=one)
        if (diagonal != one).any():
            raise DataError(
                "Beside a Volatility column the matrix must hold correlations, with 1 on its "
                "diagonal. For covariances, delete that column."
            )
        np.fill_diagonal(matrix, diagonal)
    if np.isnan(matrix).any():
        row, column = np.argwhere(np.isnan(matrix))[0]
        raise DataError(f"The entry for {names[row]} and {names[column]} is missing. Fill it in.")
    return matrix
