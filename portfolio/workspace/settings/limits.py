"""The settings of the limits, and the section of their dialog that shows each."""

from typing import Any

from portfolio.workspace.asset_table import GROUPINGS
from portfolio.workspace.settings.kinds import (
    Choice,
    Choices,
    Flag,
    Integer,
    Percent,
    Setting,
    Text,
)
from portfolio.workspace.settings.measures import CONVEX, MEASURE_LABELS


def _level(id: str, label: str, low: float = 0, **details: Any) -> Percent[None]:
    """Declare a limit in percent that does not apply while its field is empty."""
    return Percent(id, label, None, low, 1000, placeholder="No limit", **details)


CAP = _level("cap", "Largest weight", help="No single asset gets more than this.", linked=True)

SHORTS = Flag("shorts", "Allow short sales", linked=True)
SHORT = Percent("short", "Largest short position", 30.0, 0, 1000, shown_if=(SHORTS, True))
GROSS = Percent(
    "gross",
    "Gross exposure at most",
    160.0,
    0,
    1000,
    help="This is long plus short positions, so 160 allows 130% long and 30% short.",
    shown_if=(SHORTS, True),
)
FLOOR = Percent(
    "floor",
    "Smallest weight",
    0.0,
    0,
    1000,
    help="Every asset is then held at this weight or more. To allow zero as well, set a minimum "
    "position under Cardinality instead.",
    shown_if=(SHORTS, False),
)
HOLD_CASH = Flag("hold_cash", "Allow cash", linked=True)
LEAST_CASH = Percent(
    "least_cash",
    "Cash at least",
    0.0,
    -500,
    1000,
    help="A value below zero allows borrowing at the cash rate.",
    shown_if=(HOLD_CASH, True),
)
MOST_CASH = Percent("most_cash", "Cash at most", 100.0, 0, 1000, shown_if=(HOLD_CASH, True))

COUNT = Integer(
    "holdings_count", "Number of holdings", None, 1, 2000, placeholder="Any", linked=True
)
EXACT = Flag(
    "holdings_exact", "Exactly that many", help="Otherwise the number is a maximum.", linked=True
)
BUY_IN = Percent(
    "buy_in",
    "Minimum position",
    None,
    step=0.5,
    placeholder="None",
    help="Each weight is zero or at least this. With an exact number of holdings or a forced "
    "asset, it is 1% unless you give another.",
    linked=True,
)
FORCED = Choices("holdings_forced", "Must hold", placeholder="None")
BANNED = Choices("holdings_banned", "Never hold", placeholder="None")
PROVE = Flag(
    "holdings_prove",
    "Try to prove each answer",
    help="After the quick search, an integer solver gets the time limit to prove or beat it.",
)

TURNOVER = _level(
    "turnover",
    "Turnover at most",
    help="Turnover is one way: the share of the money that leaves what you hold now.",
)

CAPPED = Choice("capped", "Measure", None, CONVEX, MEASURE_LABELS, placeholder="None")
#: There is one cap for each measure's id.
RISK_CAP = _level("risk_cap", "At most", -100, family=True)

# These four are the form that adds a group.
GROUP_NAME = Text("group_name", "Name", longest=40, help="A name in use replaces that group.")
GROUP_ASSETS = Choices("group_assets", "Assets")
GROUP_LOWER = _level("group_lower", "At least", -1000)
GROUP_UPPER = _level("group_upper", "At most", -1000)
# These three are the form that adds a group for each value in a column of the asset table.
EACH_BY = Choice(
    "each_group_by",
    "Limit each",
    labels={by: by.replace("_", " ").capitalize() for by in GROUPINGS},
    help="The groups come from the Assets tab of the Data page, as it stands now.",
)
EACH_LOWER = _level("each_group_lower", "Each at least", -1000)
EACH_UPPER = _level("each_group_upper", "Each at most", -1000)

CARDINALITY = "Cardinality"
SINGLE_ASSETS, GROUPS, TRADING, RISK = "Single assets", "Groups", "Turnover", "Cap on a risk"
#: The dialog draws each section's settings in this order. Choices with no options offer the
#: assets. Four sections end with a table or a form, which `ui.app.limits_editor` draws.
SECTIONS: dict[str, tuple[Setting[Any], ...]] = {
    "Floors, short sales and cash": (SHORTS, SHORT, GROSS, FLOOR, HOLD_CASH, LEAST_CASH, MOST_CASH),
    CARDINALITY: (COUNT, EXACT, BUY_IN, FORCED, BANNED, PROVE),
    SINGLE_ASSETS: (),
    GROUPS: (),
    TRADING: (TURNOVER,),
    RISK: (CAPPED,),
}
