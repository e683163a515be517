"""The lessons: their words, their figures, and the settings that open them in a working page."""

import math
from functools import partial
from typing import Any

import portfolio as pf
from portfolio.analysis.lessons import algorithms, replications
from portfolio.data import published
from portfolio.ui.screens.lessons.kinds import Algorithm, Replication
from portfolio.ui.screens.lessons.satchell import SATCHELL_LESSONS
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.fundamentals import DOW, Shelf
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.state import Workspace

_NINE = "Markowitz's nine securities, 1937 to 1954"
_DUTCH = "Seven Dutch stocks, with free short sales"


def _measure(number: str, name: str, measure: pf.RiskMeasure, more: str = "") -> Replication:
    """Return the lesson on one measure's table. Its page opens at the table's fifth row."""
    target = round(100 * published.kandasamy_table(number)["expected_return"][4], 2)
    settings = {
        "measure": measure_id(measure),
        "frontier_way": "Target return",
        "frontier_target": target,
    }
    settings |= {n: bool(getattr(measure, n, True)) for n in ("ddof", "from_start")}
    return Replication(
        f"Risk measures: {name}",
        f"{measure.explanation.meaning} Each row is its least value at that return. {more}",
        measure.explanation.formula,
        f"Kandasamy (2008), Table {number}. {_NINE}.",
        f"Least {name}",
        partial(replications.frontier_table, number, measure),
        "frontier",
        settings,
    )


def _engels(per_year: int, **by_page: Any) -> Workspace:
    moments = published.engels_moments(per_year)
    data = Dataset("Engels's seven Dutch stocks", moments, moments_per_year=per_year)
    return Workspace(data, by_page=by_page)


_SAFETY = {"safety_unlimited": True, "cash_rate": round(100 * math.log(1.04), 4)}

#: The keys are in links, and so stay as they are.
LESSONS: dict[str, Replication | Algorithm] = {
    "variance": _measure("3.1", "variance", pf.Variance(0), "Kandasamy divides by 18, not 17."),
    "semivariance": _measure("3.2", "semivariance", pf.Semivariance()),
    "absolute_deviation": _measure("3.3", "absolute deviation", pf.MeanAbsoluteDeviation()),
    "var": _measure("3.4", "normal VaR", pf.NormalVaR()),
    "cvar": _measure("3.5", "CVaR", pf.CVaR(), "Of 18 years, the worst 5% is just the worst one."),
    "cdar": _measure(
        "3.6",
        "CDaR",
        pf.CDaR(from_start=False),
        "Kandasamy does not count a loss in the first year as a drawdown.",
    ),
    "updr": Replication(
        "UPDR",
        "Losses are cut into bands, and deeper bands get higher priorities: here 10%, 20% and 70%. "
        "This is the linear program as printed. It chooses the same portfolios as CVaR, which is "
        "why the app's usual UPDR is a repaired one.",
        r"\begin{aligned} \min\; &\textstyle\sum_{i<k} q_i \big(\eta_i + E[(L - \eta_i - M y)^+]"
        r"\big) \\ &+ q_k \big(\eta_k + E[y] / (1 - \alpha)\big) \end{aligned}",
        f"Kandasamy (2008), Table 4.1. {_NINE}.",
        "Least UPDR",
        partial(replications.frontier_table, "4.1", pf.PublishedUPDR()),
        "updr",
        {"variant": "Published", "updr_position": 0},
    ),
    "two_risks": Replication(
        "Two risks at once",
        "At each return, the portfolios with the least CVaR and the least semivariance differ. "
        "Easing a cap on CVaR walks from one to the other. The first steps buy the most.",
        r"\min \mathrm{SV}(w) \quad \text{with} \quad m \ge d,\; \mathrm{CVaR}(w) \le z",
        f"Kandasamy (2008), Table 5.2. {_NINE}.",
        "Least semivariance",
        replications.two_risks,
        "two_risks",
        {"second": "CVaR (average tail loss)", "two_risks_level": 0, "two_risks_balance": 33},
    ),
    "multi_period": Replication(
        "The multi-period model",
        "Two years' returns are taken as certain, and only the third has risk, here with the least "
        "absolute deviation. Less money carries less risk, so for a low target the model throws "
        "certain gains away. The app's own plans do not.",
        r"\min \mathrm{SV}(R_T X_T) \quad \text{with} \quad (1 + e_T)' X_T = d",
        "Kandasamy (2008), Table 7.1. Markowitz's nine securities, from 1938.",
        "Semivariance of the final wealth",
        replications.multi_period,
        "multi_period",
        {"plan_model": "Thesis", "thesis_example": True, "plan_level": 100, "plan_balance": 0}
        | {"plan_measure": measure_id(pf.MeanAbsoluteDeviation)},
    ),
    "ranking": Replication(
        "Ranking",
        "Each stock is ranked on P/E, return on assets and dividend yield, and the ranks are added "
        "up. The ten lowest sums go on to the optimiser. Kandasamy prints the three ranks, and "
        "not the figures behind them.",
        r"\text{score} = \sum_f \text{rank}_f",
        "Kandasamy (2008), Table 8.1. The Dow 30 of 2006.",
        "Final rank",
        replications.ranking,
        "ranking",
        {},
        lambda: Workspace(
            Dataset.of_example("industries"), by_page={"fundamentals": Shelf(chosen=DOW)}
        ),
    ),
    "telser": Replication(
        "Telser under fat tails",
        "Take the highest mean with at most one chance in 10,000 of losing everything in a year. "
        "That far out, the tail's shape decides: the fatter it is, the lower the mean, until no "
        "portfolio is safe enough.",
        r"\max\; m \quad \text{with} \quad q\,\sigma - m \le 100\%",
        f"Engels (2004), chapter 4. {_DUTCH}.",
        "Highest mean a year",
        replications.telser,
        "safety_first",
        {"safety_loss": 100.0, "safety_confidence": 99.99, "freedom": 7.0, **_SAFETY},
        partial(_engels, 1),
    ),
    "eva_raroc": Replication(
        "EVA and RAROC",
        "A bank holds capital against its VaR, here of at most 5% a day. EVA charges 10% a year on "
        "that capital, too little to move it off the limit. RAROC asks for the most return on it, "
        "and takes half the risk.",
        r"\mathrm{EVA} = m - r\,\mathrm{VaR}, \qquad \mathrm{RAROC} = m / \mathrm{VaR}",
        f"Engels (2004), chapter 6. {_DUTCH}.",
        "Weight",
        replications.eva_and_raroc,
        "safety_first",
        {"safety_rule": "RAROC", "safety_loss": 5.0, **_SAFETY},
        partial(_engels, published.DAYS),
    ),
    "robust": Replication(
        "Robust portfolios",
        "Every mean and covariance may lie anywhere in an interval, and the portfolio is chosen "
        "for the worst of them. Doubt is charged on the size of each position, so short sales "
        "vanish and few stocks remain.",
        r"\max\; \mu_0' w - \beta' \lvert w \rvert - \tfrac{\gamma}{2} "
        r"\big(w' S_0 w + \lvert w \rvert' D \lvert w \rvert\big)",
        f"Engels (2004), chapter 7. {_DUTCH}.",
        "Weight",
        replications.robust,
        "robust",
        {"robust_kind": "Interval box", "robust_way": "Risk aversion", "robust_unlimited": True},
        lambda: _engels(published.DAYS, given_box=replications.engels_box()),
    ),
    **SATCHELL_LESSONS,
    "cutting_planes": Algorithm(
        "Step by step: cutting planes",
        "A limit on VaR is curved, and a linear program is not. So solve without it, walk back "
        "towards cash until the limit holds, add its tangent plane there, and solve again.",
        r"\big(\mu - q\, S v / \sigma(v)\big)' w \ge d",
        "Tse (1999), section 2.5. The worked example is made up.",
        algorithms.cutting_planes,
    ),
    "finite_steps": Algorithm(
        "Step by step: the finite-step Markowitz algorithm",
        "Solve with free signs, drop the asset with the most negative weight, and repeat. It is "
        "fast and usually right. But an asset that left can become worth holding again.",
        r"w_F = S_{FF}^{-1} E' \big(E\, S_{FF}^{-1} E'\big)^{-1} (1, r)'",
        "Kaynar (2006), section 4.1, which claims that it is exact. The worked example is made up.",
        algorithms.finite_steps,
    ),
    "downside_iteration": Algorithm(
        "Step by step: the downside-risk iteration",
        "Find the periods in which the portfolio loses, take the least variance over those alone, "
        "and repeat. If the periods settle, that is the optimum. They need not.",
        r"M = \sum_{t:\, w' r_t < 0} r_t r_t', \qquad w \leftarrow M^{-1} 1 \,/\, 1' M^{-1} 1",
        "Satchell and Scowcroft (2003), chapter 13. The worked example is made up.",
        algorithms.downside_iteration,
    ),
    "piecewise_linear": Algorithm(
        "Step by step: variance as straight lines",
        "Variance is a sum of squares. Replace each square by chords through a few points, and a "
        "linear program can minimise it. More points close the gap.",
        r"w' V w = \sum_i y_i^2, \quad y = L' w, \qquad \text{error} \le \tfrac14 \sum_i "
        r"\text{step}_i^2",
        "Satchell and Scowcroft (2003), section 1.2.2. The example is Markowitz's nine securities.",
        algorithms.piecewise_linear,
    ),
}
