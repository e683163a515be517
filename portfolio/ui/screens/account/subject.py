"""The portfolio that the page describes, with what its panels share."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from portfolio.analysis.performance import performance
from portfolio.figures.common import style
from portfolio.results.portfolio import Portfolio, cash_label
from portfolio.text import money
from portfolio.ui.running import run_cached
from portfolio.workspace.asset_table import groups_by
from portfolio.workspace.headline import past_returns
from portfolio.workspace.state import Workspace


@dataclass(frozen=True, eq=False)
class Subject:
    workspace: Workspace
    name: str
    #: It is scored on the data in use, under the page's risk measure.
    portfolio: Portfolio
    capital: float
    currency: str
    #: The column of the asset table to group by, or None if it has no groups.
    grouping: str | None

    @property
    def held(self) -> pd.Series:
        """The weights that are not zero."""
        return self.portfolio.weights[lambda weights: weights != 0]

    @cached_property
    def returns(self) -> pd.DataFrame:
        """What the weights would have earned in each period, and then the benchmark."""
        table = past_returns(self.workspace, self.portfolio).to_frame(self.name)
        if benchmark := self.workspace.usable_benchmark:
            table[benchmark.label] = benchmark.returns
        return table

    @property
    def figures(self) -> pd.DataFrame:
        """The table of `performance`, with a row for each column of `returns`."""
        workspace, returns = self.workspace, self.returns
        return run_cached(
            workspace,
            performance,
            returns,
            workspace.units.periods_per_year,
            benchmark=returns.iloc[:, 1] if returns.shape[1] > 1 else None,
            cash_rate=workspace.cash_returns,
        )

    @property
    def styles(self) -> dict[str, tuple[str, str]]:
        """The name and colour of each column of `returns`."""
        colours = zip(self.returns, (style.BLUE, style.GREY), strict=False)
        return {name: (name, colour) for name, colour in colours}

    def money(self, share: float) -> str:
        """Write the amount that is this share of the capital."""
        return money(share * self.capital, self.currency)

    def by_group(self, values: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        """Add up figures by asset within each group. Cash is a group of its own."""
        assert self.grouping is not None
        groups = groups_by(self.workspace.asset_table, self.grouping)
        group_of = {asset: name for name, assets in groups.items() for asset in assets}
        group_of[cash_label(self.workspace.assets)] = "Cash"
        return values.groupby(lambda asset: group_of.get(asset, "Unclassified"), sort=False).sum()
