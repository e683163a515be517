"""The lessons, the step-throughs, and the page that lists what is validated."""

import re
from itertools import combinations, product

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import portfolio as pf
from portfolio.analysis.lessons import algorithms as steps
from portfolio.analysis.lessons.replications import Row
from portfolio.data import published
from portfolio.solve.programs.textbook_algorithms import chords
from portfolio.ui.screens.lessons.catalogue import LESSONS
from portfolio.ui.screens.lessons.kinds import Algorithm
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    finished,
    go,
    open_directly,
    open_page,
    press,
    run,
    words,
)
from tests.support.cases import NINE, PRINTED, ROOT, random_returns

REPLICATIONS = [name for name in LESSONS if not isinstance(LESSONS[name], Algorithm)]
#: These are the tolerances of docs/validation.md. Engels's figures each have their own.
TOLERANCES = {
    **dict.fromkeys(["variance", "semivariance", "absolute_deviation", "updr"], 1e-4),
    **dict.fromkeys(["two_risks", "multi_period"], 1e-4),
    **dict.fromkeys(["var", "cvar"], 2.5e-4),
    "cdar": 7e-4,
    **dict.fromkeys(["ranking", "distance_rule"], 0),
    **dict.fromkeys(["budget_3_1", "budget_3_2", "budget_3_3", "budget_3_4"], 0.05),
    "optimal_bets": 0.005,
    "overlay": 0.001,
}
ENGELS = pd.read_csv(published.FOLDER / "engels" / "expected.csv", index_col=[0, 1], dtype=str)
#: These are the cases of that file which each lesson shows, in the lesson's order.
ENGELS_CASES = {
    "telser": [f"ruin_{tail}" for tail in ("normal", "logistic", "laplace", "t9", "t7")],
    "eva_raroc": ["eva_consumed", "raroc_consumed"],
    "robust": ["box_utility_g2", "box_utility_g10"],
}
#: These rows are wrong in print or have no solution, and have a test of their own below.
EXCEPTIONS = {
    "telser": ["Student-t(5)", "Student-t(3)"],
    "eva_raroc": ["RAROC: daily mean"],
    "robust": ["Robust Telser: daily mean"],
    "budget_3_1": ["Information ratio", "Most value added"],
}
MISPRINTED_MEAN = ("raroc_consumed", "mean")
#: A printed figure, and how to read it from the portfolio that the lesson's page opens on.
ON_THE_PAGE = {
    "variance": (4, lambda p: p.risk),
    "semivariance": (4, lambda p: p.risk),
    "absolute_deviation": (4, lambda p: p.risk),
    "var": (4, lambda p: p.risk),
    "cvar": (4, lambda p: p.risk),
    "cdar": (4, lambda p: p.risk),
    "updr": (0, lambda p: p.risk),
    "two_risks": (1, lambda p: p.score(pf.Semivariance())),
    "telser": (4, lambda p: p.expected_return),
    "eva_raroc": (12, lambda p: p.weights["Heineken"]),
    "robust": (3, lambda p: p.weights["Heineken"]),
}


def opened(name, **state):
    app = press(open_directly("lessons", lesson=name, **state), "Open it in its page")
    return finished(run(app))


def computed(name):
    return {row.label: row.ours for row in LESSONS[name].rows()}


def ordinary_rows(name):
    return [row for row in LESSONS[name].rows() if row.label not in EXCEPTIONS.get(name, ())]


@pytest.mark.parametrize("name", [name for name in REPLICATIONS if name not in ENGELS_CASES])
def test_every_figure_is_within_its_tolerance_of_the_printed_one(name):
    rows = ordinary_rows(name)
    tolerance = {"rel": 0.05} if name == "overlay_noise" else {"abs": TOLERANCES[name]}
    assert len(rows) > 5
    for row in rows:
        assert row.ours == pytest.approx(float(row.printed), **tolerance), row.label


@pytest.mark.parametrize("name", ENGELS_CASES)
def test_every_figure_of_engels_is_within_its_own_tolerance(name):
    weights = [f"w.{asset}" for asset in published.engels_moments(1).mean.index]
    quantities = {"telser": ["mean"], "eva_raroc": ["mean", *weights], "robust": weights}[name]
    keys = [key for key in product(ENGELS_CASES[name], quantities) if key != MISPRINTED_MEAN]
    for row, key in zip(ordinary_rows(name), keys, strict=True):
        printed, tolerance = ENGELS.loc[key, ["printed", "tol"]]
        assert row.printed == printed
        assert row.ours == pytest.approx(float(printed), abs=float(tolerance)), key


def test_the_misprinted_figures_follow_from_the_rest_of_their_tables():
    means, printed = published.engels_moments(250).mean, published.engels_printed("raroc_consumed")
    mean = sum(float(printed[f"w.{asset}"]) * means[asset] for asset in means.index)
    rounding = 5e-4 * means.abs().sum()
    assert computed("eva_raroc")["RAROC: daily mean"] == pytest.approx(mean, abs=rounding)

    budget, managers = computed("budget_3_1"), published.satchell_managers("3.1")
    # Table 3.1 prints a value added of 1.00% at a tracking error of 0.90%.
    assert 1 / 0.905 <= budget["Information ratio"] <= 1 / 0.895
    skilled = managers[managers["information_ratio"] > 0]
    ceiling = skilled[["weight", "information_ratio", "max_tracking_error"]].prod(axis=1).sum()
    assert budget["Most value added"] == pytest.approx(100 * ceiling)


@pytest.mark.parametrize("freedom", [3, 5, 7])
def test_a_tail_is_infeasible_where_the_closed_form_least_var_exceeds_everything(freedom):
    moments = published.engels_moments(1)
    mean, inverse = moments.mean.to_numpy(), np.linalg.inv(moments.covariance)
    a, b, c = mean @ inverse @ mean, (inverse @ mean).sum(), inverse.sum()
    quantile = stats.t.ppf(0.9999, freedom) * np.sqrt((freedom - 2) / freedom)
    least_var = np.sqrt((quantile**2 - (a - b**2 / c)) / c) - b / c
    assert np.isnan(computed("telser")[f"Student-t({freedom})"]) == (least_var > 1)


def test_the_robust_telser_problem_is_shown_as_infeasible():
    """Section 7.7 of Engels (2004) allows a loss of 5%, and no portfolio's worst VaR is so low."""
    centre, radius = (published.engels_table(f"box_cov_{part}") for part in ("centre", "radius"))
    means, weights = published.engels_table("means"), cp.Variable(len(centre))
    quantile = stats.t.ppf(0.975, 6) * np.sqrt(4 / 6)
    sizes = cp.Variable(len(centre))
    roots = [np.linalg.cholesky(matrix).T for matrix in (centre, radius)]
    volatility = cp.norm2(cp.hstack([roots[0] @ weights, roots[1] @ sizes]))
    mean = means["box_centre"].to_numpy() @ weights - means["box_radius"].to_numpy() @ sizes
    constraints = [cp.sum(weights) == 1, sizes >= cp.abs(weights)]
    assert cp.Problem(cp.Minimize(quantile * volatility - mean), constraints).solve() > 0.05
    assert np.isnan(computed("robust")["Robust Telser: daily mean"])


@pytest.mark.parametrize(
    ("row", "agrees"),
    [
        (Row("", "0.120", 0.1209), True),
        (Row("", "0.120", 0.1211), False),
        (Row("", "0.596e-3", 0.598e-3), False),
        (Row("", "7", 7), True),
        (Row("", "7", 8), False),
        (Row("", "0.1000", 0.104, noise=0.05), True),
        (Row("", "infeasible", np.nan), True),
        (Row("", "infeasible", 0.1), False),
        (Row("", "0.1", np.nan), False),
    ],
)
def test_figures_agree_within_one_unit_of_the_last_printed_digit(row, agrees):
    assert row.agrees == agrees


@pytest.mark.parametrize("name", REPLICATIONS)
def test_the_page_counts_the_figures_that_agree_and_gives_a_reason_for_each_other(name):
    rows = [*LESSONS[name].rows()]
    differing = [row for row in rows if not row.agrees]
    text = words(open_directly("lessons", lesson=name))
    assert f"{len(rows) - len(differing)} of the {len(rows)} figures agree" in text
    assert all(row.reason and row.reason in text for row in differing)


@pytest.mark.parametrize("name", ["var", "cvar", "cdar"])
def test_the_rounding_of_the_target_explains_the_difference(name):
    measure = LESSONS[name].rows.args[1]
    for row in (row for row in LESSONS[name].rows() if not row.agrees):
        target = float(row.label.split()[1][:-1]) / 100
        low, high = (
            pf.minimize_risk(NINE, measure, target_return=target + end).risk
            for end in (-5e-5, 5e-5)
        )
        assert low - 5e-5 <= row.theirs <= high + 5e-5


@pytest.mark.parametrize("name", ON_THE_PAGE)
def test_a_lesson_opens_its_page_on_a_printed_figure(name):
    place, read = ON_THE_PAGE[name]
    row = [*LESSONS[name].rows()][place]
    found = read(chosen(opened(name, cap=20.0, confidence=80.0)))
    assert found == pytest.approx(row.theirs, abs=2 * 10.0**-row.decimals)


def test_the_plan_and_the_ranking_open_on_their_tables():
    # The highest wealth holds the best asset of 1938, of 1939 and on average.
    wealth = (1 + NINE[1:3].max(axis=1)).prod() * (1 + NINE[1:].mean().max())
    assert wealth == pytest.approx(2.9272, abs=5e-5)  # This is the last row of Table 7.1.
    assert f"{100_000 * wealth:,.0f}" in words(opened("multi_period"))
    printed = published.kandasamy_table("8.1").sort_values("final_rank")["ticker"]
    assert ", ".join(printed[:3]) in words(opened("ranking"))


def test_the_lessons_of_satchell_and_scowcroft_open_on_their_printed_figures():
    """The figures are from Tables 3.2, 3.5 and 8.5."""
    assert "at a tracking error of 2.52%" in words(opened("budget_3_2"))
    assert 100 * chosen(opened("optimal_bets")).active_weights["z"] == pytest.approx(
        1.15, abs=0.005
    )
    assert f"the rule earns {12 * 0.00177:.2%} a year" in words(opened("overlay"))


def test_chords_obey_their_bound_and_close_in_on_the_optimum():
    covariance, least = NINE.cov().to_numpy(), pf.minimize_risk(NINE, pf.Variance()).risk
    for points in 5, 20, 80:
        weights, value, bound = chords(covariance, points)
        assert least - 1e-12 <= weights @ covariance @ weights <= value <= least + bound
    assert value == pytest.approx(least, rel=0.01)


def test_the_visitor_s_own_work_comes_back_after_two_lessons():
    app = open_page("frontier", NINE[2:], cap=30.0, measure="Variance", ddof=False)
    before = chosen(app)
    for name in "telser", "cdar":
        change(go(app, "lessons"), "selectbox", "lesson", name)
        chosen(run(press(app, "Open it in its page")))
    run(press(app, "Back to my workspace"))
    after = chosen(go(app, "frontier"))
    assert_same(after, before)
    assert after.measure == pf.Variance(0)
    assert len(app.session_state["workspace"].kept) == 4


def highest_mean_by_cones():
    correlations = np.array([[1, 0.3, 0.2], [0.3, 1, 0.4], [0.2, 0.4, 1]])
    weights = cp.Variable(3, nonneg=True)
    # The figures are in percent, which suits the solver's tolerances.
    volatility = cp.norm2(np.linalg.cholesky(correlations).T @ cp.multiply([0.8, 1.2, 2], weights))
    mean = np.array([0.4, 0.7, 1.0]) @ weights
    limits = [stats.norm.ppf(p) * volatility - mean <= x for p, x in [(0.95, 1.5), (0.99, 2.5)]]
    return cp.Problem(cp.Maximize(mean), [cp.sum(weights) <= 1, *limits]).solve() / 100


def least_variance_by_enumeration():
    """Solve the two equality constraints on every set of assets, and keep the best long one."""
    covariance = np.array([[12, 1, 5, 13], [1, 15, 12, -7], [5, 12, 14, 0], [13, -7, 0, 22]])
    rows, candidates = np.array([[1, 1, 1, 1], [1, 2, 3, 4]]), []
    for held in (list(held) for size in (2, 3, 4) for held in combinations(range(4), size)):
        directions = np.linalg.solve(covariance[np.ix_(held, held)], rows[:, held].T)
        weights = np.zeros(4)
        weights[held] = directions @ np.linalg.solve(rows[:, held] @ directions, [1, 3.5])
        if weights.min() >= 0:
            candidates.append(weights)
    return min(candidates, key=lambda weights: weights @ covariance @ weights)


def least_squared_loss_by_enumeration():
    """Solve least squares on every set of periods that might be the losing ones."""
    returns = np.array(
        [(3, 6, -5), (5, 4, -3), (-8, 5, 2), (0, -2, 1), (-1, -2, 1), (7, 3, 6), (-8, 5, -3)]
    )
    candidates = []
    for losing in (np.array(rows) for size in range(2, 8) for rows in combinations(returns, size)):
        first_two = np.linalg.lstsq(losing[:, :2] - losing[:, 2:], -losing[:, 2], rcond=None)[0]
        candidates.append(np.append(first_two, 1 - first_two.sum()))
    return min(candidates, key=lambda weights: (np.minimum(returns @ weights, 0) ** 2).sum())


def test_the_three_worked_examples():
    cuts, finite, cycle = steps.cutting_planes(), steps.finite_steps(), steps.downside_iteration()
    assert cuts.figures.iloc[-1].tolist() == pytest.approx([highest_mean_by_cones()] * 2, abs=5e-9)
    # With B and D alone, the budget and the mean of 0.035 fix both weights.
    assert finite.weights.iloc[-1].tolist() == pytest.approx([0, 0.25, 0, 0.75])
    assert finite.optimum.tolist() == pytest.approx(least_variance_by_enumeration())
    assert "C should have come back" in finite.verdict
    assert "cycles" in cycle.verdict
    assert cycle.optimum.tolist() == pytest.approx(least_squared_loss_by_enumeration(), abs=5e-5)
    assert cycle.figures.min(axis=None) > cycle.best


@pytest.mark.parametrize("seed", range(6))
def test_the_steps_bound_the_optimum_and_reach_it_when_they_say_so(seed):
    returns = random_returns(np.random.default_rng(seed), assets=5)
    upper, lower = (cuts := steps.cutting_planes(returns)).figures.to_numpy().T
    assert (np.diff(upper) <= 1e-12).all()
    assert lower.max() - 1e-9 <= cuts.best <= upper.min() + 1e-9
    assert upper[-1] == pytest.approx(cuts.best, rel=1e-6)
    for walk in steps.finite_steps(returns), steps.downside_iteration(returns):
        claims = "is the optimum" in walk.verdict or "ends at the optimum" in walk.verdict
        assert claims == (walk.figures.iloc[-1, 0] == pytest.approx(walk.best, rel=1e-6))


@pytest.mark.parametrize("name", [n for n in LESSONS if isinstance(LESSONS[n], Algorithm)])
@pytest.mark.parametrize("shape", ["plain", "one asset", "wide", "constant"])
def test_a_step_through_draws_any_step_or_says_why_not(name, shape):
    returns = random_returns(np.random.default_rng(1), shape)
    state = {"lesson": name, "stepped_data": "The data in use", "step": 999}
    app = finished(open_directly("lessons", returns, **state))
    if name == "finite_steps" and shape in ("wide", "constant"):
        assert "can be inverted" in app.error[0].value
    else:
        assert len(app.get("plotly_chart")) == 2


def test_the_validation_page_has_every_table_and_names_real_tests():
    page = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    for path in PRINTED.glob("table_*.csv"):
        assert f"| {path.stem.removeprefix('table_').replace('_', '.')} |" in page
    named = re.findall(r"`(test_\w+)::(test_\w+)`", page)
    assert len(named) > 30
    for module, test in named:
        files = (ROOT / "tests").rglob(f"{module}.py")
        assert any(f"def {test}(" in file.read_text(encoding="utf-8") for file in files), test
