"""The data as it was loaded, including its gaps, with the selections made since."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class Origin:
    """The data from which a History is derived afresh, so that dropping an asset restores dates."""

    table: pd.DataFrame
    are_prices: bool
    #: The frequency as loaded. Unless it is `stated`, a History counts its own from its dates.
    periods_per_year: float
    notes: tuple[str, ...] = ()
    #: Columns that are never assets, such as interest rates.
    reserved: tuple[Hashable, ...] = ()
    benchmark: Hashable | None = None
    cash: Hashable | None = None
    factors: tuple[Hashable, ...] = ()
    #: The selected assets. None means every column that has no other role.
    chosen: tuple[Hashable, ...] | None = None
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    frequency: str | None = None
    #: Whether the user gave `periods_per_year`. It is None if that was not recorded.
    stated: bool | None = None
    #: Whether the series come from several files, and are matched by week or month.
    by_period: bool = False
    #: The currency of each series that was fetched or converted.
    currencies: dict[Hashable, str] = field(default_factory=dict)
    #: Among prices, the series that were read as returns. Their levels are not prices of a share.
    compounded: tuple[Hashable, ...] = ()

    @property
    def role_columns(self) -> list[Hashable]:
        """The columns that serve as benchmark, cash or factors."""
        roles = (self.benchmark, self.cash, *self.factors)
        return [name for name in dict.fromkeys(roles) if name is not None]

    @property
    def assets(self) -> list[Hashable]:
        taken = {*self.role_columns, *self.reserved}
        candidates = self.table.columns if self.chosen is None else self.chosen
        return [name for name in candidates if name not in taken]

    @property
    def used(self) -> pd.DataFrame:
        """The columns of the assets, the benchmark, cash and the factors."""
        return self.table[[*self.assets, *self.role_columns]]
