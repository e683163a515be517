"""The settings of the Multi-period plan page."""

from dataclasses import replace

from portfolio.limits.caps import MOST_COST
from portfolio.workspace.settings.kinds import Choice, Flag, Integer, Percent, Position, seed, tabs
from portfolio.workspace.settings.measures import MEASURE_LABELS, SECOND
from portfolio.workspace.settings.pages.two_risks import CAP_SUFFIXES

REBALANCING, TREE, PUBLISHED = "Rebalancing plan", "Adaptive tree", "Thesis"
MODEL = Choice(
    "plan_model",
    "Model",
    REBALANCING,
    (REBALANCING, TREE, PUBLISHED),
    {TREE: "Scenario tree", PUBLISHED: "Kandasamy (2008)"},
    linked=True,
)

_PERIODS = ("period", "day", "week", "fortnight", "month", "quarter", "half-year", "year")
#: The length of a plan's period is kept for each period that a row of the data can have.
PERIOD_LENGTHS = {
    row: Choice(
        f"plan_period_{row}",
        "Period",
        row if row in ("half-year", "year") else "quarter",
        _PERIODS,
        {period: period.capitalize() for period in _PERIODS},
        linked=row in ("day", "month"),
    )
    for row in _PERIODS
}
#: Each model has its own number of periods.
HORIZONS = {
    model: Integer(
        f"plan_periods_{model}",
        "Periods",
        default,
        1,
        999,
        help="This is the horizon, as a number of periods.",
        linked=True,
    )
    for model, default in {REBALANCING: 4, TREE: 2, PUBLISHED: 3}.items()
}
MEASURE = Choice(
    "plan_measure",
    "Second risk measure",
    None,
    SECOND,
    MEASURE_LABELS,
    placeholder="None",
    linked=True,
)
SEED = seed("plan_seed", "Seed of the scenarios")

CASH, EQUAL_WEIGHTS, HOLDINGS = "Cash", "Equal weights", "My holdings"
START = Choice(
    "plan_start",
    "Start from",
    CASH,
    (CASH, EQUAL_WEIGHTS, HOLDINGS),
    {HOLDINGS: "Current portfolio"},
    help="The current portfolio is the account under Your portfolio.",
    linked=True,
)
COST = Percent(
    "plan_cost",
    "Cost",
    0.1,
    0,
    100 * MOST_COST,
    0.05,
    help="This transaction cost is paid on each amount that is bought or sold.",
    linked=True,
)
TURNOVER: Percent[float | None] = Percent(
    "plan_turnover",
    "Turnover",
    None,
    0,
    1000,
    5,
    help="This caps one-way turnover in each period. A first purchase from cash is exempt. The "
    "sidebar's cap on turnover holds too, in the first period.",
    placeholder="No cap",
    linked=True,
)
BRANCHES: Integer[int | None] = Integer(
    "branches", "Branches from each node", None, 2, 10_000, placeholder="Automatic"
)

OVERALL_MEAN, SEASONAL_MEAN, TYPED = "Overall mean", "Same season in past years", "Typed in"
EARLY_RETURNS = Choice("early", "Early returns", OVERALL_MEAN, (OVERALL_MEAN, SEASONAL_MEAN, TYPED))
KEEP_GAINS = Flag(
    "keep_gains",
    "Keep every certain gain",
    help="The plan then never gives up a certain gain to lower its risk.",
)
PUBLISHED_EXAMPLE = Flag(
    "thesis_example",
    "The published example",
    help="This uses the data and settings of Kandasamy (2008), chapter 7. Yours stay as they are.",
    linked=True,
)

POSITION = Position("plan_level", "Along the frontier", 50, linked=True)
TARGET = Percent("plan_level_mean", "Target", None, -1e4, 1e4, 0.1, placeholder="Optional")
BALANCE = Position("plan_balance", "Between the risks", 33, linked=True)
#: How the id of a cap names each model. Files store these, so they never change.
_MODEL_SUFFIXES = {REBALANCING: "Rebalancing", TREE: "ScenarioTree", PUBLISHED: "PublishedModel"}
#: There is one typed cap for each pair of a second measure's id and a model's.
CAPS = {
    (measure, model): replace(
        TARGET, id=f"plan_balance_('{CAP_SUFFIXES.get(measure, measure)}', '{suffix}')", label="Cap"
    )
    for measure in SECOND
    for model, suffix in _MODEL_SUFFIXES.items()
}

TAB = tabs(
    "multi_period_tab",
    "Wealth fan",
    "Weights by period",
    "Schedule",
    "Two risks",
    "Other samples",
    "Limits",
)
