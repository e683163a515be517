"""The settings of the Ranking page.

A family's suffix is the name of the table of fundamentals, unless its comment says otherwise.
"""

from dataclasses import replace

from portfolio.workspace.settings.kinds import (
    Choice,
    Choices,
    Date,
    Flag,
    Integer,
    Number,
    Percent,
    Position,
    Text,
    tabs,
)
from portfolio.workspace.settings.measures import BY_ID, MEASURE_LABELS
from portfolio.workspace.settings.pages.backtest import COST
from portfolio.workspace.settings.pages.benchmark import FUND_LABELS

FUNDAMENTALS, PROBABILITIES, PORTFOLIOS = "Fundamentals", "Rank probabilities", "Rank portfolios"
VIEW = tabs(
    "ranking_view",
    FUNDAMENTALS,
    PROBABILITIES,
    PORTFOLIOS,
    labels={FUNDAMENTALS: "Factor ranking"},
    linked=True,
)

SOURCE = Choice("fundamentals", "What to rank", saved=False)
#: There is one menu for each keyword that the reader of a file had to guess.
READER_CHOICE = Choice("fundamentals", "Reading the file", family=True, saved=False)
LAG_DAYS = Integer("lag_days", "Days from a period's end until it is public", 90, 0, 730)
SYMBOLS = Text(
    "ranked_symbols",
    "Or symbols for Yahoo",
    help="Give up to 200, in Yahoo's spelling. Its data is for personal use, and is dated today.",
    placeholder="KO, PG, XOM",
)

#: The library's name for each preset's id.
PRESETS = {"Thesis": "thesis", "Thesis with ROE": "thesis_roe", "Greenblatt": "greenblatt"}
OWN_FACTORS = "Your own"
#: The suffix also lists the ids of the presets whose columns the table has.
FACTORS = Choice(
    "factors",
    "Fundamental factors",
    OWN_FACTORS,
    (*PRESETS, OWN_FACTORS),
    {"Thesis": "Kandasamy (2008)", "Thesis with ROE": "Kandasamy, with ROE"},
    family=True,
)
AS_OF = Choice("as_of", "Fundamentals as known on", placeholder="No dates", family=True)
LIST_LENGTH = Integer("top", "Short list", 10, 1, 2000, linked=True)
#: This is the length on prices alone. The suffix is the number of assets, which sets its default.
PRICE_LIST_LENGTH = Integer("short_list", "Short list", 10, 1, 100_000, linked=True, family=True)
#: The suffix also names a column: a preset's, or a price factor's.
FACTOR_WEIGHT = Number("factor_weight", "Weight", 1.0, 0, 5, 0.5, family=True)
FACTOR_YEARS = Number(
    "factor_years",
    "Years of prices behind the factors",
    3.0,
    0.25,
    100,
    help="Momentum always covers 12 months less the last one.",
    linked=True,
)
#: The suffix is the number of measures on offer, which is smaller without a history.
FACTOR_MEASURE = Choice(
    "factor_measure", "Risk measure", "CVaR (average tail loss)", BY_ID, MEASURE_LABELS, family=True
)
EXPLAINED = Choice(
    "explained", "Security to explain", placeholder="Explain another security", saved=False
)
SECTORS = Choices("sectors", "Only these sectors", placeholder="All", family=True)
SECURITIES = Choices("only", "Only these securities", placeholder="All", family=True)
PINNED = Choices("pinned", "Always select", placeholder="None", family=True)
DROPPED = Choices("dropped", "Never select", placeholder="None", family=True)
COMPLETE_ONLY = Flag("complete_only", "Exclude a security that lacks any factor")
PRICED_ONLY = Flag("priced", "Exclude a security with no prices loaded", True, family=True)
COLUMNS = Choices("columns", "Rank on", family=True)
HIGHEST_FIRST, LOWEST_FIRST = "Highest first", "Lowest first"
#: The suffixes of the next two also name a column.
DIRECTION = Choice("first", "Direction", HIGHEST_FIRST, (HIGHEST_FIRST, LOWEST_FIRST), family=True)
WEIGHT = Number("weight", "Weight", 1.0, 0.01, 1000, 0.5, family=True)
FUNDAMENTALS_TAB = tabs(
    "ranking_tab",
    "Screen",
    "Two factors",
    "Sectors",
    "Out of sample",
    "Through time",
    labels={"Screen": "Table"},
    linked=True,
)

#: The suffix is the date that the field opens on, which depends on the data.
DECISION_DATE = Date("decision", "Decision date", family=True)
MONTHS_HELD = Integer("ranked_months", "Months held", 12, 1, 240)
WINDOW_YEARS = Number("ranked_years", "Years to estimate from", 4.0, 0.5, 50)
TEST_POSITION = Position(
    "ranked_level",
    "Along the frontier",
    50,
    help="It runs from the least risk (0) to the highest return (100) that the short list offers.",
)
TEST_TARGET: Percent[None] = Percent(
    "ranked_level_mean",
    "Target",
    None,
    -1e4,
    1e4,
    0.1,
    help="This is the least expected return a year. It takes the place of the slider.",
    placeholder="Use the slider",
)
TEST_COST = replace(COST, id="ranked_cost", linked=False)
ALLOW_LOOK_AHEAD = Flag("look_ahead", "Use them anyway")

SCENARIOS = "Your scenarios"
#: The `source` of `RankStates` for each option's id.
STATE_SOURCES = {
    "The history": "history",
    "Normal draws": "normal",
    "Student-t draws": "student",
    "Resampled history": "bootstrap",
    SCENARIOS: "normal",
}
#: The suffix is the number of options on offer, which is smaller without a history.
STATE_SOURCE = Choice("rank_source", "States from", "The history", STATE_SOURCES, family=True)
HORIZON = Integer("rank_horizon", "Horizon", 1, 1, 1000)
BANDS: Integer[int | None] = Integer("rank_bands", "Bands", None, 2, 2000)
HALF_LIFE: Number[float | None] = Number(
    "rank_half_life",
    "Half-life, years",
    None,
    0.01,
    1000,
    help="A period this long ago counts half. Satchell and Scowcroft (2003) use one year.",
    placeholder="None",
)

#: The library's `reward` and `penalty` for each option's id.
REWARDS = {"Mean rank": "rank", "Mean return": "return", "Your scores": "score"}
PENALTIES = {"Rank variance": "rank", "Variance": "variance", "Tracking error": "tracking"}
REWARD = Choice("rank_reward", "Reward", "Mean rank", REWARDS, linked=True)
PENALTY = Choice("rank_penalty", "Penalty", "Rank variance", PENALTIES, linked=True)
POSITION = Position(
    "rank_position",
    "Along the frontier",
    20,
    help="It runs from the least penalty (0) to the most reward (100).",
    linked=True,
)
AVERSION: Number[float | None] = Number(
    "rank_aversion",
    "Risk aversion",
    None,
    1e-3,
    1e6,
    10,
    help="This takes the place of the slider. Satchell and Scowcroft (2003) use 200 for ranks.",
    placeholder="Use the slider",
)
TRACKING_ERROR: Percent[float | None] = Percent(
    "rank_error",
    "Or stop at a tracking error of",
    None,
    0.01,
    step=0.5,
    help="This is for a year.",
    placeholder="None",
)
VARIED_ASSET = Choice("rank_varied", "Asset")
PORTFOLIO_TAB = tabs(
    "rank_tab",
    "Bets",
    "Along both frontiers",
    "One forecast varied",
    "Rolling comparison",
    "Limits",
    labels=FUND_LABELS,
)
