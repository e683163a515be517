"""The settings of the page "Your portfolio"."""

from portfolio.risk.tail import CVaR
from portfolio.workspace.settings.kinds import Choice, Number, Percent, Text, tabs
from portfolio.workspace.settings.measures import CONVEX, MEASURE_LABELS, measure_id

UPLOAD, PASTE, TYPE = "upload", "paste", "type"
SOURCE = Choice(
    "account_source",
    "How to enter the account",
    UPLOAD,
    (UPLOAD, PASTE, TYPE),
    {UPLOAD: "Upload", PASTE: "Paste", TYPE: "Type or edit"},
)
PASTED = Text(
    "account_pasted",
    "A line for each position, with its shares, its value or its weight",
    placeholder="Symbol, Value\nAAPL, 25000\nXOM, 15000\nCash, 5000",
    longest=2_000_000,
)
# These three show what the account's entry holds.
RATE = Number("account_rate", "Exchange rate", None, 1e-9, 1e9, 0.01, family=True, saved=False)
PROXY = Choice("account_proxy", "Counts as", family=True, saved=False)
CHANGED_SYMBOL = Choice("account_symbol", "Change another match", placeholder="Symbol", saved=False)

PORTFOLIO = Choice("account_portfolio", "Portfolio", of_portfolios=True)
MEASURE = Choice(
    "account_measure", "Risk measure", measure_id(CVaR), CONVEX, MEASURE_LABELS, linked=True
)
GROUPING = Choice(
    "account_grouping",
    "Group by",
    "asset_class",
    ("asset_class", "sector", "region", "currency"),
    {"asset_class": "Asset class", "sector": "Sector", "region": "Region", "currency": "Currency"},
    linked=True,
)
PERFORMANCE, CALENDAR, CONTRIBUTIONS = "performance", "calendar", "contributions"
CORRELATIONS, FACTORS, STRESS = "correlations", "factors", "stress"
_TABS = {
    PERFORMANCE: "Performance",
    STRESS: "Stress tests",
    CONTRIBUTIONS: "Risk contributions",
    CALENDAR: "Calendar, trailing and rolling returns",
    CORRELATIONS: "Correlations",
    FACTORS: "Factor exposures",
}
TAB = tabs("account_tab", *_TABS, labels=_TABS, linked=True)
SHOCKED = Choice("account_shocked", "If this", linked=True)
SHOCK = Percent("account_shock", "Moves by", -20.0, -100, 1000, 5, linked=True)
