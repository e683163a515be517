"""The settings of the Long horizons page."""

from portfolio.workspace.settings.kinds import Choice, Integer, Number, Percent, tabs

ENDOWMENT, MIX_RACE, INDEX_RACE = "Endowment", "Race against a mix", "Race against an index"
VIEW = tabs("horizon_view", ENDOWMENT, MIX_RACE, INDEX_RACE, linked=True)

SPENDING_RATE = Percent(
    "endowment_withdrawal",
    "Spending rate",
    5.0,
    0,
    90,
    0.5,
    help="This is the share of the fund that is spent in a year.",
    linked=True,
)
GROWTH_OBJECTIVE = Percent(
    "endowment_growth",
    "Growth objective",
    0.0,
    -20,
    50,
    0.5,
    help="This is for a year, after spending. Enter inflation to keep the fund's real value.",
    linked=True,
)
YEARS = Integer("endowment_years", "Years to show", 30, 1, 100, 5)
SHORTFALL_TAB, RANKING_TAB = "Chance of a shortfall", "Funds ranked"
SPENDING_TAB, ALLOCATION_TAB, LIMITS_TAB = "What spending costs", "Allocation", "Limits"
ENDOWMENT_TAB = tabs(
    "long_horizon_tab",
    SHORTFALL_TAB,
    RANKING_TAB,
    SPENDING_TAB,
    ALLOCATION_TAB,
    LIMITS_TAB,
    labels={SHORTFALL_TAB: "Shortfall probability"},
)


def _optional(
    id: str, label: str, low: float, high: float, help: str | None = None
) -> Percent[float | None]:
    return Percent(id, label, None, low, high, 0.5, help=help, placeholder="None")


EQUAL_WEIGHTS = "Equal weights"
RISKY_ASSET = Choice("race_asset", "Risky asset", EQUAL_WEIGHTS)
GOAL = Percent("race_goal", "Goal, ahead by", 20.0, 0.1, 1000, 5, linked=True)
FLOOR = Percent("race_floor", "Floor, behind by", 10.0, 0.1, 99, 5, linked=True)
DRIFT = _optional("race_drift", "Asset's drift a year", -100, 200)
VOLATILITY = _optional("race_spread", "Asset's volatility a year", 0.1, 300)
#: The number of rebalancings in a year for each option's id.
STEPS_PER_YEAR = {"Daily": 252, "Weekly": 52, "Monthly": 12}
REBALANCING = Choice("race_steps", "Rebalance", "Daily", STEPS_PER_YEAR)
MAX_WEIGHT = _optional(
    "race_cap", "Weight at most", 1, 2000, "This caps the weight in the risky asset, long or short."
)

TARGET_PROBABILITY = Percent(
    "race_odds",
    "Target probability",
    80.0,
    1,
    100,
    5,
    help="This is the probability of reaching the goal before the floor.",
    linked=True,
)
BENCHMARK_WEIGHT = Percent(
    "race_mix",
    "Benchmark's weight in the asset",
    60.0,
    -500,
    500,
    10,
    help="The benchmark holds the rest in cash.",
    linked=True,
)
PATIENCE: Number[float | None] = Number(
    "race_patience",
    "Patience, years",
    None,
    0.01,
    1000,
    5,
    help="This takes the place of the target probability. It is the number of years that a sure "
    "win is worth, against a sure loss.",
    placeholder="None",
)

BEST_ODDS, CLOSEST_TRACKING, FASTEST_GROWTH = "Best odds", "Closest tracking", "Fastest growth"
OBJECTIVE = Choice(
    "race_aim",
    "Objective",
    BEST_ODDS,
    (BEST_ODDS, CLOSEST_TRACKING, FASTEST_GROWTH),
    {
        BEST_ODDS: "Highest probability",
        CLOSEST_TRACKING: "Least tracking error",
        FASTEST_GROWTH: "Growth-optimal (Kelly)",
    },
    linked=True,
)
#: The index's drift, its volatility and its correlation with the risky asset, in that order.
INDEX_PARAMETERS = (
    _optional("race_index_drift", "Benchmark's drift a year", -100, 200),
    _optional("race_index_volatility", "Benchmark's volatility a year", 0.1, 300),
    _optional("race_index_link", "Benchmark's correlation with the asset", -99.99, 99.99),
)
