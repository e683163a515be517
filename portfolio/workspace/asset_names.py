"""Matches the names in a typed or uploaded table to the assets of the data."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from portfolio.data.forms.form import Form
from portfolio.data.forms.read import InputTable
from portfolio.data.fundamentals.columns import ticker_key
from portfolio.data.reading.layout.tables import normalised_name
from portfolio.errors import DataError
from portfolio.text import listing


def asset_names(assets: Iterable[Hashable]) -> dict[str, Hashable]:
    """Map each asset's name, and a form that ignores case and punctuation, to the asset."""
    listed = [*assets]
    loose = {ticker_key(normalised_name(str(asset))): asset for asset in listed}
    return loose | {str(asset): asset for asset in listed}


def find(name: object, names: dict[str, Any]) -> Any:
    return names.get(str(name), names.get(ticker_key(normalised_name(str(name)))))


def rows_in_data(
    form: Form, table: pd.DataFrame, assets: Iterable[Hashable]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the rows whose asset is among these, and notes that name the other rows."""
    names = asset_names(assets)
    found = table["asset"].map(lambda name: find(name, names))
    absent = listing([form.place(table, row) for row in table.index[found.isna()]])
    if found.isna().all():
        raise DataError(
            f"The data has none of the assets of the {form.name}: {absent}. Correct the "
            "names, load their prices, or go back to the example."
        )
    notes = [f"Left out of the {form.name}, as the data lacks them: {absent}."] if absent else []
    known = table[found.notna()]
    matched = pd.Series([find(name, names) for name in known["asset"]], known.index, dtype=object)
    return form.checked(known.assign(asset=matched)), notes


def table_notes(form: Form, read: InputTable) -> list[str]:
    """Return the reader's notes on a table, and its open questions as sentences."""
    return [*read.notes, *(f"Please check the {form.name}: {q.text}" for q in read.questions)]
