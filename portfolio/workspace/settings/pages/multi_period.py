"""The settings of the Multi-period plan page."""

from dataclasses import replace
from typing import TypeAlias

from portfolio.limits.caps import MOST_COST
from portfolio.risk.tail import CVaR
from portfolio.workspace.settings.kinds import Choice, Flag, Integer, Percent, Position, seed, tabs
from portfolio.workspace.settings.measures import CONVEX, MEASURE_LABELS, SECOND, measure_id
from portfolio.workspace.settings.pages.two_risks import CAP_SUFFIXES

GOAL, REBALANCING, TREE, PUBLISHED = "Goal plan", "Rebalancing plan", "Adaptive tree", "Thesis"
MODEL = Choice(
    "plan_model",
    "Method",
    GOAL,
    (GOAL, REBALANCING, TREE, PUBLISHED),
    {TREE: "Scenario tree", PUBLISHED: "Kandasamy (2008)"},
    linked=True,
)

# The goal plan. Its ids begin with this, which tells its links from those of the other methods.
GOAL_PREFIX = "wealth_"
SAVE, SPEND, BOTH = "save", "spend", "both"
PRESET = Choice(
    "wealth_preset",
    "What I want",
    SAVE,
    (SAVE, SPEND, BOTH),
    {SAVE: "Save for a goal", SPEND: "Spend in retirement", BOTH: "Save, then spend"},
    linked=True,
)
#: This shows the sidebar's capital.
WEALTH = Integer("wealth_today", "What I have", 100_000, 1, 10**13, 10_000, money=True, saved=False)

Amount: TypeAlias = Integer[int | None]
MOST_MONEY = 10**15
SAVING, SPENDING, TARGET_WEALTH = "saving", "spending", "goal"
_AMOUNT_LABELS = {
    SAVE: {SAVING: "What I add each year", TARGET_WEALTH: "What I need"},
    SPEND: {SPENDING: "What I take each year", TARGET_WEALTH: "What I leave at the end"},
    BOTH: {
        SAVING: "What I add each year",
        SPENDING: "What I then take each year",
        TARGET_WEALTH: "What I leave at the end",
    },
}
#: Each preset has its own amounts. Until one is set, the page suggests it from data and capital.
AMOUNTS: dict[str, dict[str, Amount]] = {
    preset: {
        role: Integer(f"wealth_{preset}_{role}", label, None, 0, MOST_MONEY, linked=True)
        for role, label in labels.items()
    }
    for preset, labels in _AMOUNT_LABELS.items()
}
#: The slider and the field that show an amount.
AMOUNT_SLIDER = Integer("wealth_slider", "Amount", 0, 0, MOST_MONEY, family=True, saved=False)
AMOUNT_FIELD = replace(AMOUNT_SLIDER, id="wealth_field", money=True)
_YEARS = {
    SAVE: {SAVING: ("In how many years", 15)},
    SPEND: {SPENDING: ("For how many years", 30)},
    BOTH: {SAVING: ("Years of saving", 15), SPENDING: ("Years of spending", 25)},
}
#: The length of each preset's phases, in their order.
YEARS = {
    preset: {
        role: Integer(f"wealth_{preset}_{role}_years", label, default, 1, 50, linked=True)
        for role, (label, default) in phases.items()
    }
    for preset, phases in _YEARS.items()
}
INFLATION = Percent(
    "wealth_inflation",
    "Inflation",
    2.5,
    -10,
    50,
    0.5,
    help="Every amount is in today's money, so what you add, take and need rises with prices.",
    linked=True,
)
FEE = Percent("wealth_fee", "Yearly fee", 0.5, 0, 20, 0.1, linked=True)
GOAL_MEASURE = Choice(
    "wealth_measure",
    "Risk measure",
    measure_id(CVaR),
    CONVEX,
    MEASURE_LABELS,
    help="The plan chooses among the portfolios on this measure's efficient frontier.",
    linked=True,
)
OBJECTIVE = Choice(
    "wealth_objective",
    "Objective",
    "probability",
    ("probability", "shortfall"),
    {"probability": "Highest odds", "shortfall": "Least shortfall"},
    help="The highest odds count a near miss like a disaster, and so gamble when behind. The least "
    "shortfall minimises the expected squared shortfall below the goal.",
    linked=True,
)
#: The boldest position on the frontier that may be held, in the first year and in the last.
GLIDE_PATH = tuple(
    Position(f"wealth_boldest_{year}", f"Glide path: boldest in the {year} year", 100, linked=True)
    for year in ("first", "last")
)
WANTED = Percent("wealth_wanted", "The odds that I want", 90.0, 50, 99, form="%d%%", linked=True)
GOAL_TAB = tabs(
    "wealth_tab",
    "Allocation over time",
    "What it would take",
    "Chance of running out",
    "Cautious to bold",
    "Limits",
)

# The other methods.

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
FINAL = Choice(
    "plan_final",
    "End at",
    help="The last period holds these weights. Keep a portfolio on any page to offer it here.",
    placeholder="Any weights",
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
