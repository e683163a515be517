"""The values as they were read, gaps and all, with the choices made about them since."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Origin:
    """A History is always derived afresh from this, so that dropping an asset wins dates back."""

    table: pd.DataFrame
    are_prices: bool
    #: As loaded. A History counts its own from the dates in use, unless this is `stated`.
    periods_per_year: float
    notes: tuple[str, ...] = ()
    #: Columns that are never assets, such as interest rates.
    reserved: tuple[Hashable, ...] = ()
    benchmark: Hashable | None = None
    cash: Hashable | None = None
    factors: tuple[Hashable, ...] = ()
    #: None stands for every column that has no other use.
    chosen: tuple[Hashable, ...] | None = None
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    frequency: str | None = None
    #: Whether the user gave `periods_per_year`. None where that was not recorded.
    stated: bool | None = None
    #: Whether the series come from several files, and are matched by week or month.
    by_period: bool = False

    @property
    def serving(self) -> list[Hashable]:
        """The columns that serve as benchmark, cash or factors."""
        roles = (self.benchmark, self.cash, *self.factors)
        return [name for name in dict.fromkeys(roles) if name is not None]

    @property
    def assets(self) -> list[Hashable]:
        taken = {*self.serving, *self.reserved}
        candidates = self.table.columns if self.chosen is None else self.chosen
        return [name for name in candidates if name not in taken]

    @property
    def used(self) -> pd.DataFrame:
        return self.table[[*self.assets, *self.serving]]
