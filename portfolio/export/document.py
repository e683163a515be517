"""Define the content of a report, whether it is shown, printed or written to a workbook."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from portfolio.figures.common.offline import Chart

CAUTION = (
    "Past returns are no forecast. These figures describe the data and the assumptions above, and "
    "losses can be larger than any shown. This report is not investment advice."
)


@dataclass(frozen=True, eq=False)
class Table:
    """A table's `percent` columns hold fractions, and its `money` columns amounts in `currency`.

    Amounts are shown whole unless the table has `cents`, as orders do. Only the workbook shows a
    table that is not `printed`.
    """

    title: str
    frame: pd.DataFrame
    percent: Collection[str] = ()
    printed: bool = True
    money: Collection[str] = ()
    currency: str | None = None
    cents: bool = False


class Heading(str):
    """This text is a heading within a section."""


#: All text is plain, and never markup.
Block: TypeAlias = str | Table | Chart


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    #: The byline says whom the report is for, and gives its date.
    byline: str
    notes: str
    #: The logo is a PNG image.
    logo: bytes | None
    sections: dict[str, list[Block]]
