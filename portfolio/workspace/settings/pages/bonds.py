"""The settings of the Bonds page."""

from portfolio.workspace.settings.kinds import Choice, Integer, Number, Percent, seed, tabs

DEDICATION, IMMUNISATION, CREDIT = "Dedication", "Immunisation", "Credit risk"
VIEW = tabs("bonds_view", DEDICATION, IMMUNISATION, CREDIT, linked=True)

REINVESTMENT_RATE = Percent(
    "bonds_reinvest",
    "Reinvestment rate",
    2.0,
    -10,
    50,
    0.5,
    help="This is what spare cash earns in a year.",
    linked=True,
)
BORROWING_SPREAD: Percent[float | None] = Percent(
    "bonds_borrow",
    "Borrowing spread",
    None,
    0,
    40,
    0.5,
    help="Borrowing costs this much more than the reinvestment rate. If it is empty, nothing is "
    "borrowed.",
    placeholder="None",
    linked=True,
)

#: The arguments of `immunize_bonds` for each option's id.
MATCH_ARGUMENTS = {
    "Duration and convexity": {"factors": 1, "convexity": True},
    "Duration alone": {"factors": 1, "convexity": False},
    "Level and slope": {"factors": 2, "convexity": False},
    "Level, slope and curvature": {"factors": 3, "convexity": False},
}
MATCH = Choice("bonds_match", "Match", "Duration and convexity", MATCH_ARGUMENTS, linked=True)
#: The `objective` of `immunize_bonds` for each option's id.
OBJECTIVES = {"Follow the payments": "match", "The highest yield": "yield"}
OBJECTIVE = Choice(
    "bonds_aim",
    "Objective",
    "Follow the payments",
    OBJECTIVES,
    {"Follow the payments": "Closest cash flows", "The highest yield": "Highest yield"},
    linked=True,
)

#: The `loss` of `credit_portfolio` for each option's id.
LOSSES = {"Total loss": "total", "Credit loss": "credit"}
LOSS = Choice("credit_loss", "Loss to minimise", "Total loss", LOSSES, linked=True)
VAR_SEARCH = "VaR, by a local search"
RISK_MEASURE = Choice("credit_method", "Risk measure", "CVaR", ("CVaR", VAR_SEARCH), linked=True)


def _limit(id: str, label: str, help: str) -> Percent[float | None]:
    return Percent(id, label, None, step=0.5, help=help, placeholder="None")


MIN_SPREAD = _limit("credit_spread", "Spread at least", "If this is empty, it is today's spread.")
BOND_CAP = _limit(
    "credit_cap",
    "Each bond at most",
    "If this is empty, it is 15%, or twice an equal weight if that is more.",
)
SECTOR_CAP = _limit("credit_sector", "Each sector at most", "This is a share of the portfolio.")
RATING_CAP = _limit("credit_rating", "Each rating at most", "This is a share of the portfolio.")
MAX_CHANGE = _limit(
    "credit_move", "Each weight within", "Each bond stays this near its current weight."
)

CONFIDENCE = Percent("credit_confidence", "Confidence", 99.0, 50, 99.99, 0.5)
HORIZON = Number("credit_horizon", "Horizon, years", 1.0, 0.25, 5, 0.25)
RISK_FREE_RATE = Percent("credit_rate", "Risk-free rate", 4.0, -10, 50, 0.5)
LIQUIDITY_SPREAD = Percent("credit_liquidity", "Liquidity spread", 0.0, 0, 20, 0.1)
RATE_VOLATILITY = Percent(
    "credit_rate_swing",
    "Rate volatility",
    1.0,
    0,
    20,
    0.25,
    help="This is the volatility of the risk-free rate, in percentage points a year.",
)
SPREAD_VOLATILITY = Percent("credit_spread_swing", "Spread volatility", 50.0, 0, 300, 10)
WITHIN_SECTOR = Number("credit_within", "Correlation in a sector", 0.7, 0, 0.99, 0.05)
BETWEEN_SECTORS = Number("credit_between", "Correlation across sectors", 0.15, 0, 0.99, 0.05)
PATHS = Integer("credit_paths", "Paths", 20_000, 1000, 200_000, 10_000)
SEED = seed("credit_seed")

RESERVES_TAB, GROUPS_TAB = "Reserves", "Groups and bonds"
FRONTIER_TAB, DEFAULT_TAB = "Spread against reserve", "Chance of default"
CREDIT_TAB = tabs(
    "credit_tab",
    RESERVES_TAB,
    GROUPS_TAB,
    FRONTIER_TAB,
    DEFAULT_TAB,
    labels={DEFAULT_TAB: "Default probability"},
)
IMPLIED_SPREAD = Percent("implied_spread", "Credit spread", 1.0, step=0.25)
IMPLIED_RECOVERY = Percent("implied_recovery", "Recovery rate", 46.9, 0, 99, 5)
IMPLIED_YEARS = Number("implied_years", "Years", 1.0, 0.1, 50)
