"""Checks a workspace that came from a file, before it may replace anything.

What can be repaired without guessing is repaired and named in a warning. The rest is refused.
"""

import contextlib
import dataclasses
import fnmatch
import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from portfolio.data.account.account import POSITION_COLUMNS, Account
from portfolio.data.calendar.resampling import FREQUENCIES
from portfolio.data.examples import EXAMPLES
from portfolio.data.forms.read import InputTable
from portfolio.errors import PortfolioError
from portfolio.text import listing
from portfolio.workspace.dataset import Dataset, Upload, assets_of
from portfolio.workspace.file.archive import RefusedFileError
from portfolio.workspace.file.classes import conforms
from portfolio.workspace.file.migrations import NOTES
from portfolio.workspace.fundamentals import BUILT_IN, FICTIONAL, Shelf
from portfolio.workspace.settings import estimates, registry
from portfolio.workspace.settings.kinds import InvalidValueError
from portfolio.workspace.settings.sidebar import CAPITAL, CASH_RATE
from portfolio.workspace.state import Current, Kept, Workspace
from portfolio.workspace.update.older_files import add_provenance

_ByAsset = dict[Hashable, float]
#: The type of each entry of `Workspace.by_page`, by a pattern for its key.
_PAGE_DATA: dict[str, Any] = {
    "table_*": InputTable,
    "file_*": Upload,
    "fundamentals": Shelf,
    "forecasts": tuple[str, pd.DataFrame],
    "before_overlay": tuple[Dataset, Dataset],
    "thesis_data": Dataset,
    "moments_file": tuple[str, bytes],
    "exchange_rates": tuple[pd.DataFrame, list[str]],
    "logo": bytes,
    "typed_portfolio": _ByAsset,
    "plan_costs": _ByAsset,
    "plan_limits": dict[str, dict[int, float]],
    "robust_means": dict[str, _ByAsset],
    "Views_*": dict[str, _ByAsset],
    "Early returns_*": dict[str, _ByAsset],
}
#: The editors by asset take at most 1,000%.
_LARGEST_FRACTION = 10
_REMEDY = "Correct it, or open a copy that was not edited."


def check_and_repair(
    workspace: Workspace, settings: dict[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Repair the workspace in place, and return its valid settings and the warnings."""
    _check_data(workspace.data)
    _check_account(workspace.account)
    values, warnings = registry.checked_values(settings)
    warnings += _repair_page_data(workspace)
    warnings += map(str, workspace.by_page.pop(NOTES, ()))
    warnings += _apply_settings(workspace, values)
    warnings += _repair_estimation(workspace)
    warnings += _repair_names(workspace)
    _check_entries_by_asset(workspace)
    for kept in workspace.kept:
        _check_portfolio(kept, workspace.capital)
    if workspace.current is not None:
        _check_portfolio(workspace.current, workspace.capital)
    workspace.mandate.unmatched(assets_of(workspace.data.whole))
    # Choices that leave too little data can be saved, and the app then says so.
    with contextlib.suppress(PortfolioError):
        workspace.options()
    add_provenance(workspace)
    return values, warnings


def _apply_settings(workspace: Workspace, values: dict[str, Any]) -> list[str]:
    """A file holds the sidebar's numbers twice. The settings decide, as they do in the app."""

    def numbers() -> dict[str, Any]:
        limits = {f.name: getattr(workspace.mandate, f.name) for f in dataclasses.fields(mandate)}
        # A cap on UPDR is stored with the bands of the time when it was set.
        limits["risk_cap"] = mandate.risk_cap and mandate.risk_cap[1]
        return {"capital": workspace.capital, "cash rate": workspace.typed_cash_rate} | limits

    mandate, rate = workspace.mandate, workspace.typed_cash_rate
    capital = workspace.typed_capital if workspace.account else workspace.capital
    for setting, stored in (CAPITAL, capital), (CASH_RATE, rate and 100 * rate):
        if setting.id not in values and stored != setting.default:
            with contextlib.suppress(InvalidValueError):
                values[setting.id] = setting.checked(stored)
    before = numbers()
    workspace.apply_settings(values)
    return [
        f"The file gives {name} as {registry.quoted(before[name])} in one place, but its settings "
        f"give {registry.quoted(now)}, which was used."
        for name, now in numbers().items()
        if now != before[name] and not _is_close(now, before[name])
    ]


def _is_close(one: object, other: object) -> bool:
    return isinstance(one, float) and isinstance(other, float) and math.isclose(one, other)


def _repair_estimation(workspace: Workspace) -> Iterator[str]:
    for field, setting in estimates.BY_FIELD.items():
        try:
            setting.checked(value := getattr(workspace.estimation, field))
        except InvalidValueError as expected:
            setattr(workspace.estimation, field, setting.default)
            yield registry.invalid_value_warning(setting, field, value, expected)


def _repair_names(workspace: Workspace) -> Iterator[str]:
    """Kept portfolios and groups are told apart by their names."""
    listed, workspace.kept = workspace.kept, []
    for kept in listed:
        is_repeat = kept.name in [each.name for each in workspace.kept]
        name = (
            workspace.unused_name(kept.name, [k.name for k in listed]) if is_repeat else kept.name
        )
        workspace.kept.append(kept if name == kept.name else dataclasses.replace(kept, name=name))
        if name != kept.name:
            yield f'The portfolio "{kept.name}" was listed twice. The second is now "{name}".'
    groups = [group.name for group in workspace.mandate.groups]
    if twice := [name for name in dict.fromkeys(groups) if groups.count(name) > 1]:
        raise RefusedFileError(f"It lists the group {listing(twice)} twice. {_REMEDY}")


def _repair_page_data(workspace: Workspace) -> Iterator[str]:
    for key, value in [*workspace.by_page.items()]:
        hints = (hint for pattern, hint in _PAGE_DATA.items() if fnmatch.fnmatchcase(key, pattern))
        if not conforms(value, next(hints, Any)):
            del workspace.by_page[key]
            yield f'The entry "{key}" had the wrong type, so it was left out.'
    shelf = workspace.by_page.get("fundamentals")
    if shelf is not None and shelf.chosen not in (*BUILT_IN, *shelf.sources):
        yield f'There are no fundamentals called "{shelf.chosen}", so the example is used.'
        shelf.chosen = FICTIONAL


def _check_data(data: Dataset) -> None:
    faults = {
        "example": data.example not in (None, *EXAMPLES),
        "frequency": data.frequency not in (None, *FREQUENCIES),
        "moments_per_year": not 0 < data.moments_per_year < math.inf,
    }
    for field, is_faulty in faults.items():
        if is_faulty:
            value = registry.quoted(getattr(data, field))
            raise RefusedFileError(f'The field "{field}" of its data cannot be {value}. {_REMEDY}')


def _check_account(account: Account | None) -> None:
    if account is None:
        return
    figures = account.positions[[*POSITION_COLUMNS]].to_numpy(dtype=float)
    if np.isinf(figures).any() or not math.isfinite(account.cash):
        raise RefusedFileError(f"An amount of its account is invalid. {_REMEDY}")
    if not account.positions.index.is_unique:
        raise RefusedFileError(f"Its account lists a symbol twice. {_REMEDY}")


def _check_entries_by_asset(workspace: Workspace) -> None:
    mandate, estimation = workspace.mandate, workspace.estimation
    tables = {
        "floor on": mandate.floors,
        "cap on": mandate.caps,
        "holding of": mandate.holdings,
        "expected return of": estimation.typed,
    }
    for noun, entries in tables.items():
        for asset, fraction in entries.items():
            if not abs(fraction) <= _LARGEST_FRACTION:
                raise RefusedFileError(
                    f"Its {noun} {asset} is {fraction:,.0%}, but must lie within "
                    f"{_LARGEST_FRACTION:,.0%} of zero. {_REMEDY}"
                )


def _check_portfolio(kept: Kept | Current, capital: float) -> None:
    portfolio = kept.portfolio
    figures = [*portfolio.weights, portfolio.cash, portfolio.expected_return, portfolio.risk]
    if not (np.isfinite(figures).all() and 0 < kept.units.periods_per_year < math.inf):
        raise RefusedFileError(f'A figure of the portfolio "{kept.name}" is invalid. {_REMEDY}')
    # The sidebar makes these two calls for every kept portfolio.
    kept.units.reading(portfolio)
    portfolio.allocation(capital)
