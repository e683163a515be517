"""The ids of the risk measures and tails, the settings of their fields, and measures from those."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

from portfolio.analysis.ranking.two_step import SECOND_MEASURES
from portfolio.estimates.tails import (
    HistoricalTail,
    LaplaceTail,
    LogisticTail,
    NormalTail,
    StudentTail,
    Tail,
)
from portfolio.risk import MEASURES
from portfolio.risk.bands import Banded
from portfolio.risk.base import ConvexMeasure, IntegerMeasure, RiskMeasure
from portfolio.risk.updr import PublishedUPDR
from portfolio.workspace.settings.kinds import (
    Choice,
    Flag,
    Integer,
    Number,
    Percent,
    Setting,
    Values,
    seed,
)

#: The ids that are not the name of the measure's class. A measure's `title` is only its label.
_IDS = {
    "MeanAbsoluteDeviation": "Mean absolute deviation",
    "FourthMoment": "Tail spread (fourth moment)",
    "Shortfall": "Shortfall below a target",
    "WorstLoss": "Worst loss",
    "NormalVaR": "VaR, normal",
    "EllipticalVaR": "VaR, fat-tailed",
    "HistoricalVaR": "VaR, historical",
    "MonteCarloVaR": "VaR, Monte Carlo",
    "CVaR": "CVaR (average tail loss)",
    "EllipticalCVaR": "CVaR, fat-tailed",
    "CDaR": "CDaR (average deep drawdown)",
    "UPDR": "UPDR, convex",
    "PublishedUPDR": "UPDR, published",
    "ExactUPDR": "UPDR, exact",
}


def measure_id(measure: RiskMeasure | type[RiskMeasure]) -> str:
    """Return the name that files and links have for this kind of measure."""
    name = (measure if isinstance(measure, type) else type(measure)).__name__
    return _IDS.get(name, name)


BY_ID = {measure_id(kind): kind for kind in MEASURES}
MEASURE_LABELS = {id: kind.title for id, kind in BY_ID.items()}
CONVEX = [id for id, kind in BY_ID.items() if issubclass(kind, ConvexMeasure)]
OPTIMISABLE = [id for id, kind in BY_ID.items() if issubclass(kind, ConvexMeasure | IntegerMeasure)]
#: The measures that can be traded against semivariance.
SECOND = [measure_id(kind) for kind in (*SECOND_MEASURES, PublishedUPDR)]

STUDENT_TAIL, HISTORICAL_TAIL = "Student-t", "Estimated from history"
_TAILS: dict[str, type[Tail]] = {
    "Normal": NormalTail,
    STUDENT_TAIL: StudentTail,
    "Laplace": LaplaceTail,
    "Logistic": LogisticTail,
    HISTORICAL_TAIL: HistoricalTail,
}
TAIL_LABELS = {id: kind.name for id, kind in _TAILS.items()}
TAIL_FAMILIES = [id for id in _TAILS if id != HISTORICAL_TAIL]

#: The pages whose links carry a measure's settings and UPDR's bands.
MEASURE_PAGES = ("frontier", "updr", "two_risks")

CONFIDENCE = Percent(
    "confidence",
    "Confidence",
    95.0,
    50,
    99.9,
    help="At 95, the measure looks at the worst 5% of periods.",
    linked=MEASURE_PAGES,
)
FREEDOM = Number(
    "freedom", "Student-t's degrees of freedom", 6.0, 2.1, 200, linked=("safety_first",)
)
DDOF = Flag(
    "ddof",
    "Sample variance (n - 1)",
    True,
    help="Spreadsheets divide by n - 1. Kandasamy (2008) mostly divides by n.",
    linked=MEASURE_PAGES,
)
#: A measure gets a control for each of its fields that is named here.
FIELDS: dict[str, Setting[Any]] = {
    setting.id: setting
    for setting in (
        CONFIDENCE,
        FREEDOM,
        DDOF,
        Percent(
            "target",
            "Target",
            0.0,
            -100,
            step=0.1,
            help="This is a return in one period of the data.",
            linked=("frontier",),
        ),
        Integer("order", "Order", 1, 1, 2, help="Order 2 squares each shortfall."),
        Flag(
            "from_start",
            "Count the starting capital as a peak",
            True,
            help="Kandasamy (2008) does not count it.",
            linked=MEASURE_PAGES,
        ),
        Number(
            "big_m",
            "Constant M",
            10.0,
            0,
            1e7,
            help="10 reproduces Table 4.1 of Kandasamy (2008).",
            linked=MEASURE_PAGES,
        ),
        Flag(
            "printed_sign",
            "Start band 1 as printed",
            help="Band 1 then starts at a loss equal to the mean return.",
        ),
        seed("seed", "Monte Carlo seed"),
        Flag(
            "resample",
            "Draw from the history",
            help="Otherwise the draws come from a normal distribution.",
        ),
        Choice("tail", "Tail", STUDENT_TAIL, TAIL_FAMILIES, TAIL_LABELS),
    )
}
#: The measure that the sidebar caps has a second set of the same settings.
CAPPED_FIELDS = {
    name: replace(setting, id=f"capped_{name}", linked=False) for name, setting in FIELDS.items()
}

SECONDS_CONVEX = Integer("seconds_convex", "Time limit, seconds", 120, 1, 600, 5)
SECONDS_INTEGER = Integer("seconds_integer", "Time limit, seconds", 20, 1, 600, 5)


def field_names(kinds: Iterable[type[RiskMeasure]]) -> list[str]:
    return [*dict.fromkeys(field.name for kind in kinds for field in fields(kind))]  # type: ignore[arg-type]


def build_tails(values: Values, settings: dict[str, Setting[Any]] = FIELDS) -> dict[str, Tail]:
    """Return every tail by its id, with the degrees of freedom that are set."""
    student = StudentTail(settings["freedom"].read(values))
    return {id: student if id == STUDENT_TAIL else kind() for id, kind in _TAILS.items()}


def build_measure(
    kind: type[RiskMeasure],
    values: Values,
    bands: Banded,
    settings: dict[str, Setting[Any]] = FIELDS,
) -> RiskMeasure:
    """Return the measure with the values of its settings and, for UPDR, with these bands."""
    arguments = {}
    for name in field_names([kind]):
        if name in ("priorities", "boundaries"):
            arguments[name] = getattr(bands, name)
        elif name == "tail":
            arguments[name] = build_tails(values, settings)[settings[name].read(values)]
        elif name in settings:
            value = settings[name].read(values)
            # 99.9 / 100 is not the float 0.999, and a recipe should print what the user typed.
            arguments[name] = round(value, 12) if isinstance(settings[name], Percent) else value
    return kind(**arguments)
