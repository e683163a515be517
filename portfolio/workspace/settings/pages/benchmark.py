"""The settings of the Benchmark page."""

from portfolio.workspace.settings.kinds import (
    Choice,
    Flag,
    Integer,
    Number,
    Percent,
    Position,
    seed,
    tabs,
)

ACTIVE, TRACKER, ENHANCED = "Active frontier", "Index tracker", "Enhanced index"
BUDGETS, ENVELOPE = "Manager budgets", "Design envelope"
VIEW = tabs("benchmark_view", ACTIVE, TRACKER, ENHANCED, BUDGETS, ENVELOPE, linked=True)
#: No control sets this. Older files hold it, and links that name no benchmark obey it.
USE_SERIES = Flag("index_series", "Follow the index in place of weights", linked=True)
#: Every portfolio that has a benchmark gets these tabs after its own.
FUND_TABS = ("Bets", "Groups", "Allocation", "Limits")
FUND_LABELS = {"Bets": "Active weights"}

REGRET, FIXED_BETA = "Regret", "Fixed beta"
DISTANCE_CAP, ERROR_CAP = "Cap on distance", "Cap on tracking error"
ACTIVE_VARIANT = Choice(
    "active_variant", "Variant", REGRET, (REGRET, FIXED_BETA, DISTANCE_CAP, ERROR_CAP), linked=True
)
ACTIVE_REGRET = Number(
    "active_regret",
    "Regret",
    1.0,
    0,
    2,
    0.25,
    help="At 0 only total risk counts, and at 2 only tracking error.",
    linked=True,
)
ACTIVE_BETA = Number("active_beta", "Beta", 1.0, -5, 5, 0.05, linked=True)
ACTIVE_DISTANCE = Percent(
    "active_distance",
    "At most",
    10.0,
    0.01,
    500,
    help="The distance is the square root of the sum of the squared active weights.",
    linked=True,
)
ACTIVE_ERROR = Percent(
    "active_error", "At most", 3.0, 0.01, step=0.5, help="This is for a year.", linked=True
)
ACTIVE_POSITION = Position(
    "active_position",
    "Along the frontier",
    40,
    help="It runs from the least risk (0) to the highest return (100). You can also click a point.",
    linked=True,
)
ACTIVE_TAB = tabs("benchmark_tab", "At this return", *FUND_TABS, labels=FUND_LABELS)

SECTOR_BAND: Percent[float | None] = Percent(
    "sector_band",
    "Each sector within",
    None,
    step=0.5,
    help=(
        "A sector stays this near its weight in the benchmark. Satchell and Scowcroft (2003) use 2."
    ),
    placeholder="None",
)
TRACKER_CARDINALITY: Integer[int | None] = Integer(
    "tracker_names", "Holdings at most", None, 1, 2000, linked=True
)
TRACKER_TRADES: Integer[int | None] = Integer(
    "tracker_trades",
    "Trades at most",
    None,
    0,
    2000,
    help="Trades are counted from the sidebar's current holdings, which are under Turnover.",
    placeholder="Any",
)
TRACKER_CAP = Flag("tracker_cap", "Cap each weight at 10%, from 20 holdings on", True)
TRACKER_GENERATIONS = Integer("tracker_generations", "Generations", 100, 0, 2000, 20)
TRACKER_SEED = seed("tracker_seed")
TRACKER_TAB = tabs(
    "tracker_tab",
    "By number of names",
    "Generations",
    "Trades",
    *FUND_TABS,
    labels=FUND_LABELS | {"By number of names": "Cardinality"},
)

FROM_VIEWS, FROM_MEANS = "Your views", "The estimated means"
ENHANCED_SOURCE = Choice(
    "enhanced_source", "Alphas from", FROM_VIEWS, (FROM_VIEWS, FROM_MEANS), linked=True
)
ENHANCED_ERROR = Percent(
    "enhanced_error",
    "Tracking error",
    2.0,
    0.01,
    step=0.5,
    help="This is the cap on tracking error, for a year.",
    linked=True,
)
ENHANCED_AVERSION: Number[float | None] = Number(
    "enhanced_aversion",
    "Active risk aversion",
    None,
    0.01,
    1e4,
    help="This takes the place of the cap. Weaker forecasts then give smaller active weights.",
    placeholder="Use the cap",
)
ENHANCED_COST: Percent[float | None] = Percent(
    "enhanced_cost",
    "Trading cost",
    None,
    0,
    5,
    0.5,
    help="It is paid on trades from the sidebar's current holdings, and spread over a year.",
    placeholder="None",
)
ENHANCED_TAB = tabs("enhanced_tab", "Top-down", *FUND_TABS, labels=FUND_LABELS)

#: The argument of `tracking_budget` for each option's id.
BUDGET_ARGUMENTS = {"Value added": "value_added", "Tracking error": "max_tracking_error"}
BUDGET_TARGET = Choice(
    "budget_given", "Target for the fund", "Value added", BUDGET_ARGUMENTS, linked=True
)
BUDGET_LEVEL = Percent("budget_level", "Target a year", 1.0, 0.01, step=0.25, linked=True)
BUDGET_CORRELATION = Number(
    "budget_correlation",
    "Correlation",
    0.0,
    0,
    1,
    0.1,
    help="This is the correlation between any two managers' active returns.",
)
#: These four are the arguments of `no_skill_tracking_error`, in its order.
NO_SKILL = (
    Percent("thumb_bet", "Bet between two classes", 5.0),
    Percent("thumb_spread", "Volatility of their difference", 20.0, 0.1),
    Percent("thumb_weight", "The manager's share", 50.0, 0.1),
    Percent("thumb_volatility", "The class's volatility", 16.0, 0.1),
)

OWN_DATA, UK_MARKET = "The data in use", "The book's UK market"
ENVELOPE_SOURCE = Choice(
    "envelope_source",
    "Market",
    OWN_DATA,
    (OWN_DATA, UK_MARKET),
    {UK_MARKET: "The UK market"},
    help="The UK figures are those of Satchell and Scowcroft (2003), section 3.3.",
)
ENVELOPE_ERROR = Percent(
    "envelope_error",
    "Tracking error",
    4.0,
    0.01,
    step=0.5,
    help="This is the tracking error to aim for, for a year.",
)
ENVELOPE_ALPHA: Percent[float | None] = Percent(
    "envelope_gain",
    "Or aim to beat it by",
    None,
    0.01,
    step=0.5,
    help="This is for a year. Divided by the information ratio, it gives the tracking error.",
    placeholder="None",
)
ENVELOPE_RATIO = Number("envelope_ratio", "Information ratio", 0.5, 0.01, 5, 0.1)
ENVELOPE_HOLDINGS: Integer[int | None] = Integer(
    "envelope_names", "Number of holdings", None, 1, 5000, placeholder="Automatic"
)
ENVELOPE_IDEAS = Integer("envelope_ideas", "Ideas a year", 20, 1, 1000)
ENVELOPE_INDUSTRY = Percent(
    "envelope_industry",
    "Distance of the industry bets",
    0.0,
    help="This applies only to the UK market.",
)
