"""The settings of the Safety first page."""

from portfolio.limits.caps import MOST_COST
from portfolio.workspace.settings.kinds import Choice, Flag, Integer, Number, Percent, seed, tabs
from portfolio.workspace.settings.measures import STUDENT_TAIL, TAIL_LABELS

TELSER, ROY, KATAOKA, EVA, RAROC = "Telser", "Roy", "Kataoka", "EVA", "RAROC"
DISUTILITY, BENCHMARK = "Disutility", "Benchmark"
CLASSIC_RULES = (ROY, KATAOKA, TELSER)
#: These rules keep the VaR within the loss limit. Roy's rule reads the limit as its floor.
VAR_LIMITED = (TELSER, EVA, RAROC)
WITH_LOSS_LIMIT = (*VAR_LIMITED, ROY)
_RULE_LABELS = {
    TELSER: "Telser: most return within a loss",
    ROY: "Roy: least chance of a loss",
    KATAOKA: "Kataoka: highest floor",
    EVA: "EVA: return less a charge on VaR",
    RAROC: "RAROC: return for each unit of VaR",
    DISUTILITY: "Disutility: least CVaR of a penalty",
    BENCHMARK: "Benchmark: most return at its risk",
}
RULE = Choice("safety_rule", "Rule", TELSER, _RULE_LABELS, _RULE_LABELS, linked=True)
#: Tables and the names of portfolios use the part of a rule's label before the colon.
RULE_NAMES = {id: label.partition(":")[0] for id, label in _RULE_LABELS.items()}

LOSS = Percent(
    "safety_loss",
    "Loss limit",
    None,
    -1e3,
    1e3,
    0.5,
    help="This is a share of the capital. Left empty, it is the VaR of equal weights. You can also "
    "click the frontier.",
    linked=True,
)
CONFIDENCE = Percent(
    "safety_confidence",
    "Confidence",
    97.5,
    50.01,
    99.9999,
    0.5,
    help="At 97.5, the loss may be exceeded in 2.5% of periods.",
    linked=True,
)
TAIL = Choice("safety_tail", "Tail", STUDENT_TAIL, TAIL_LABELS, TAIL_LABELS, linked=True)
HORIZON = Integer("safety_horizon", "Horizon", 1, 1, 5000, linked=True)
UNLIMITED = Flag(
    "safety_unlimited",
    "Unlimited short sales and borrowing",
    help="The closed forms of Engels (2004) then apply. The sidebar's limits are set aside.",
    linked=True,
)
COST_OF_CAPITAL = Percent("safety_capital_cost", "Cost of capital, % a year", 10.0, 0, 99.9, 0.5)

#: Each further limit has a loss and a confidence of its own.
FURTHER_LIMITS = tuple(
    (
        Percent(f"safety_loss_{n}", f"Loss limit {n}", None, -1e3, 1e3, 0.5, placeholder="None"),
        Percent(f"safety_level_{n}", f"Confidence {n}", confidence, 50.01, 99.9999, 0.5),
    )
    for n, confidence in ((2, 99.0), (3, 90.0), (4, 99.9))
)

TRADING_COST = Percent("safety_cost", "Cost, % of each trade", 0.0, 0, 100 * MOST_COST, 0.5)
HOLDING_PERIODS = Integer(
    "safety_held",
    "Held for",
    1,
    1,
    100_000,
    help="A one-off cost is set against the expected return of this many periods.",
)
COST_BUDGET = Percent(
    "safety_budget", "Or spend at most, % of the capital", None, step=0.5, placeholder="No budget"
)

POWER_PENALTY, EXPONENTIAL_PENALTY = "Power", "Exponential"
PENALTY = Choice("safety_penalty", "Penalty", POWER_PENALTY, (POWER_PENALTY, EXPONENTIAL_PENALTY))
POWER = Number("safety_power", "Power", 2.0, 1, 20, 0.5, help="A power of 1 gives CVaR itself.")
LOSS_THRESHOLD = Percent("safety_from", "Losses count from", 0.0, 0, 1e3, 0.5)
AVERSION = Number("safety_aversion", "Risk aversion", 10.0, 1e-3, 1e4)
PENALTY_DRAWS = Integer("penalty_draws", "Draws", 5000, 10, 1_000_000, 1000)
PENALTY_SEED = seed("penalty_seed")

SAME_VAR, HISTORICAL_VAR, VOLATILITY = "The same VaR", "Its historical VaR", "Its volatility"
BENCHMARK_MATCH = Choice("safety_match", "Match", SAME_VAR, (SAME_VAR, HISTORICAL_VAR, VOLATILITY))

DEVIATION_AXIS, VAR_AXIS, CVAR_AXIS = "Standard deviation", "VaR", "CVaR"
AXIS = Choice("safety_axis", "Horizontal axis", VAR_AXIS, (DEVIATION_AXIS, VAR_AXIS, CVAR_AXIS))

#: These rules have a tab of their own, which comes first.
RULE_TABS = {DISUTILITY: "Penalty", BENCHMARK: "Against the benchmark"}
TAB = tabs(
    "safety_first_tab",
    "Allocation",
    "Three rules",
    "Tails",
    "EVA and RAROC",
    "By loss limit",
    "VaR and CVaR",
    "Limits",
    *RULE_TABS.values(),
)
