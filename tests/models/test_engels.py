"""Every printed number of Engels (2004) that can be checked, and further cases on its data."""

import json
import math
from functools import cache

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.analysis.lessons.replications import engels_box
from portfolio.data.published import FOLDER
from tests.support.cases import ENGELS, engels_moments

CASES = json.loads((ENGELS / "cases.json").read_text())
DERIVED = json.loads((ENGELS / "derived.json").read_text())
EXPECTED = pd.read_csv(FOLDER / "engels/expected.csv", dtype=str).query("status != 'not_checkable'")
STATES = {
    pf.InfeasibleError: ["infeasible"],
    pf.UnboundedError: ["unbounded"],
    pf.UndefinedError: ["undefined", "not_attained"],
}


def tail_of(family="normal", nu=None, **_):
    """The tail, and the factor that scales its usual form to a variance of 1."""
    if family == "t":
        return pf.StudentTail(nu), math.sqrt((nu - 2) / nu)
    return {
        "normal": (pf.NormalTail(), 1),
        "laplace": (pf.LaplaceTail(), 1 / math.sqrt(2)),
        "logistic": (pf.LogisticTail(), math.sqrt(3) / math.pi),
    }[family]


def solve(case, moments, var, options):
    model, limit, variance = case["model"], case.get("limit"), pf.Variance()
    if model.startswith(("box_", "scenario_")):
        scaled = [moments.covariance * np.outer(f, f) for f in case.get("sd_multipliers", [])]
        options["uncertainty"] = (
            pf.CovarianceScenarios(covariances=scaled) if scaled else engels_box()
        )
        risk = variance if "gamma" in case else var
        return pf.robust_portfolio(
            moments, risk, risk_aversion=case.get("gamma"), max_risk=limit, **options
        )
    if model == "given_weights":
        weights = pd.Series(case["weights"], moments.mean.index)
        return pf.evaluate_portfolio(moments, var, weights=weights, cash_rate=0.0)
    if model in ("tangency", "market"):
        return pf.maximize_ratio(
            moments, variance, risk_free_rate=case.get("rf", 0), limits=options["limits"][:1]
        )
    function, risk, settings = {
        "min_variance": (pf.minimize_risk, variance, {}),
        "utility": (pf.maximize_utility, variance, {"risk_aversion": case.get("gamma")}),
        "target_sd": (pf.maximize_return, variance, {"max_risk": case.get("sd", 0) ** 2}),
        "roy": (pf.roy_portfolio, var, {"floor": case.get("floor")}),
        "kataoka": (pf.kataoka_portfolio, var, {}),
        "telser": (pf.telser_portfolio, var, {"max_loss": limit}),
        "eva": (pf.eva_portfolio, var, {"max_loss": limit, "cost_of_capital": case.get("r_cap")}),
        "raroc": (pf.raroc_portfolio, var, {"max_loss": limit}),
    }[model]
    return function(moments, risk, **settings, **options)


def constants(closed):
    (a, b, c, d), mean = closed.constants.values(), closed.least_return
    curve = np.polyfit([-1, 0, 1], [closed.variance(x * 1e-3) for x in (-1, 0, 1)], 2) * [
        1e6,
        1e3,
        1,
    ]
    found = closed.constants | {f"var_coef{2 - at}": value for at, value in enumerate(curve)}
    found |= {
        "min_variance": closed.least_variance,
        "hyperbola_centre": mean,
        "d_over_c2": d / c**2,
    }
    found |= closed.weights(0).add_prefix("intercept.").to_dict()
    found |= (closed.weights(1) - closed.weights(0)).add_prefix("slope.").to_dict()
    return found | {"max_q": math.sqrt(a + 2 * b + c)}


@cache
def figures(text):
    case = json.loads(text)
    moments, (tail, factor) = engels_moments(case["basis"]), tail_of(**case)
    var, rate = pf.EllipticalVaR(1 - case.get("alpha", 0.05), tail), case.get("rf")
    closed, q = pf.closed_form_frontier(moments), var.multiple
    found = constants(closed) | {
        "z": -q,
        "k": -q / factor,
        "rf": rate,
        "r_cap": 1 - 0.9 ** (1 / 250),
    }
    options = {"limits": [pf.WeightBounds(*case.get("bounds", (None, None)))], "cash_rate": rate}
    if rate is not None:
        options["limits"].append(pf.CashBounds(None, None))
        s = closed.market_slope(rate)
        found |= {
            "cml_slope": s,
            "cml_var_slope": s / (q - s),
            "cml_var_intercept": q * rate / (q - s),
        }
    if case["model"] == "constants":
        return found
    try:
        if case["model"] in ("telser", "eva", "raroc"):
            found["lowest_VaR"] = pf.kataoka_portfolio(moments, var, **options).risk
        best = solve(case, moments, var, options)
    except pf.PortfolioError as error:
        return found | {"state": STATES[type(error)]}
    money = {"mean": best.expected_return, "sd": best.score(pf.Variance()) ** 0.5}
    money |= {"VaR": best.score(var), "w.cash": best.cash, **best.weights.add_prefix("w.")}
    found |= {name: case.get("capital", 1) * value for name, value in money.items()}
    if isinstance(best, pf.RobustPortfolio):
        found |= {"worst_mean": best.worst_return, "worst_sd": best.worst_variance**0.5}
        found["worst_VaR"] = best.worst_risk
    if isinstance(best, pf.SafetyPortfolio):
        found |= {
            "implied_gamma": best.risk_aversion,
            "shortfall_probability": best.shortfall_probability,
        }
    if case["model"] in ("eva", "raroc"):
        found["r_cap_switch"] = solve(
            case | {"model": "telser"}, moments, var, options
        ).break_even_cost
    if case["model"] == "raroc":
        equal = solve(case | {"limit": 9}, moments, var, options).break_even_cost
        found |= {"r_cap_equal": equal, "r_cap_equal_yearly": 1 - (1 - equal) ** 250}
    return found | {"state": ["optimal"]}


@pytest.mark.parametrize("name", CASES)
def test_the_printed_numbers(name):
    """Where the print is wrong, the independently computed value stands in for it."""
    found = figures(json.dumps(CASES[name]))
    rows = EXPECTED[EXPECTED["case"] == name]
    assert len(rows)
    for row in rows.itertuples():
        if row.computed == "infeasible":
            assert found["state"] == ["infeasible"]
            continue
        if row.status in ("reproduced", "consistent"):
            assert found[row.quantity] == pytest.approx(float(row.printed), abs=float(row.tol)), row
        close = (
            {"abs": 1e-4} if name.startswith("box") and row.quantity[1] == "." else {"rel": 1e-4}
        )
        assert found[row.quantity] == pytest.approx(
            float(row.computed), **{"abs": 1e-9, **close}
        ), row


@pytest.mark.parametrize("name", DERIVED)
def test_further_cases_computed_independently(name):
    found = figures(json.dumps(DERIVED[name]["case"]))
    for quantity, value in DERIVED[name]["expected"].items():
        if quantity == "state":
            assert value in found["state"]
        else:
            close = {"abs": 1e-4} if quantity.startswith("w.") else {"rel": 1e-4, "abs": 1e-9}
            assert found[quantity] == pytest.approx(value, **close), quantity


def test_the_printed_robust_telser_problem_is_infeasible():
    free, var = [pf.WeightBounds(None)], pf.EllipticalVaR(0.975)
    with pytest.raises(
        pf.InfeasibleError, match=r"infeasible.*lowest possible is 5\.471%"
    ) as error:
        pf.robust_portfolio(
            engels_moments(), var, uncertainty=engels_box(), max_risk=0.05, limits=free
        )
    assert error.value.reachable[0] == pytest.approx(0.05471, abs=5e-6)


def test_the_printed_quantiles():
    """A Student-t with no variance cannot be scaled, so those rows of Table 4.1 are left out."""
    printed = pd.read_csv(ENGELS / "quantiles.csv", dtype={"printed": str}).query("not nu <= 2")
    assert len(printed) > 55
    for row in printed.itertuples():
        tail, factor = tail_of(row.family, row.nu)
        value = tail.quantile(row.alpha) / (factor if row.quantity == "k" else 1)
        half = 0.5001 * 10 ** -len(row.printed.partition(".")[2])
        assert value == pytest.approx(float(row.printed), abs=half), row
