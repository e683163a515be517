"""Reads the user's tables of goals and attributes, and writes the result as a table."""

from typing import Any

import numpy as np
import pandas as pd

from portfolio.data.forms.form import normalised_heading
from portfolio.data.forms.read import typed_number
from portfolio.errors import DataError
from portfolio.models.goals import LinearGoal
from portfolio.results.special import GoalPortfolio
from portfolio.results.units import Units, format_percent
from portfolio.text import capitalised, percent
from portfolio.ui.compute import factor_model, market
from portfolio.ui.screens.benchmark.index import Index, named_assets
from portfolio.ui.widgets.table_editor import Sheet, fault
from portfolio.workspace.state import Workspace

_RETURN = "Return a year"
#: A goal whose name starts with one of these is typed and shown in percent.
_IN_PERCENT = ("Return", "Weight", "Yield")


def goals_sheet(workspace: Workspace) -> Sheet:
    def example() -> list[dict[str, Any]]:
        means = workspace.units.periods_per_year * market(workspace).mean
        target = f"{100 * np.quantile(means, 0.85):.3g}%"
        rows = [("return", "at least", target, 3, 1), ("beta", "at most", "0.8", 1, 1)]
        rows.append((str(workspace.assets[means.argmax()]), "at most", "30%", 1, 1))
        names = "attribute", "direction", "target", "weight", "priority"
        return [dict(zip(names, row, strict=True)) for row in rows]

    return Sheet(workspace, "goals", example)


def attributes_sheet(workspace: Workspace) -> Sheet:
    return Sheet(workspace, "attributes", lambda: {"asset": workspace.assets})


def read_attribute(workspace: Workspace, name: str) -> tuple[dict[Any, float], list[str]]:
    """Return a column of the table of attributes, with notes on the rows that were left out."""
    table, notes = attributes_sheet(workspace).by_asset()
    if (values := table.set_index("asset")[name].dropna()).empty:
        raise DataError(f"No asset has a {name} yet. Enter them under Attributes.")
    if len(values) < len(workspace.assets):
        notes.append(f"An asset with no {name} counts as zero.")
    return values.to_dict(), notes


def read_goals(
    workspace: Workspace, sheet: Sheet, index: Index, by_priority: bool
) -> tuple[list[LinearGoal], list[str]]:
    """Return the table's goals, with returns for one period, and notes on how it was read."""
    table, goals, notes = sheet.table.fillna({"weight": 1, "priority": 1}), [], sheet.notes
    factors = model.exposures if (model := factor_model(workspace)) else pd.DataFrame()
    for line, text, direction, typed, weight, priority in table.itertuples():
        try:
            if (target := typed_number(typed)) is None:
                raise DataError(f'"{typed}" is no number. Write a target such as 12% or 0.8.')
            word = "" if text in workspace.assets else normalised_heading(text)
            values: Any = word
            if word in ("yield", "duration", "score"):
                values, attribute_notes = read_attribute(workspace, word)
                name, notes = capitalised(word), [*notes, *attribute_notes]
            elif word in ("return", "beta"):
                name = _RETURN if word == "return" else "Beta"
            elif text in factors:
                name, values = f"Exposure to {text}", factors[text]
            else:
                name = f"Weight in {text}"
                values = dict.fromkeys(named_assets(workspace, index, text), 1.0)
            if name.startswith(_IN_PERCENT) and abs(target) > 1 and "%" not in str(typed):
                target /= 100
                notes.append(f"The target of {typed} for {text} was read as {percent(target)}.")
            target = workspace.units.per_period(target) if name == _RETURN else target
            goals.append(
                LinearGoal(
                    name, values, direction, target, weight, round(priority) if by_priority else 1
                )
            )
        except DataError as error:
            raise fault(sheet.form, table, line, error) from None
    return goals, notes


def goals_frame(portfolio: GoalPortfolio, units: Units) -> pd.DataFrame:
    def formatted(column: str) -> list[str]:
        return [
            format_percent(units.annual(value) if name == _RETURN else value)
            if name.startswith(_IN_PERCENT)
            else f"{value:,.3g}"
            for name, value in zip(goals["name"], goals[column], strict=True)
        ]

    goals = portfolio.goals
    return pd.DataFrame(
        {
            "Goal": goals["name"],
            "Target": goals["direction"].str.capitalize() + " " + formatted("target"),
            "Achieved": formatted("achieved"),
            "Status": goals["met"].map({True: "Met", False: "Missed"}),
            "Priority": goals["priority"],
        }
    )
