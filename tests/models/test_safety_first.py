"""The safety-first rules and the closed forms, beyond the printed numbers of test_engels."""

import json
import math
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import portfolio as pf
from tests.support.cases import INDUSTRIES, ROOT, engels_moments, random_returns

FREE = [pf.WeightBounds(None)]
FAMILIES = (pf.NormalTail(), pf.StudentTail(5), pf.LaplaceTail(), pf.LogisticTail())
KAYNAR = json.loads((ROOT / "tests/reference/kaynar/published.json").read_text())


def moments(means, spreads, correlations):
    matrix = np.eye(len(means))
    matrix[np.triu_indices(len(means), 1)] = correlations
    return pf.Moments(pd.Series(means), np.maximum(matrix, matrix.T) * np.outer(spreads, spreads))


THREE = moments([0.0004, 0.0007, 0.001], [0.008, 0.012, 0.02], [0.3, 0.2, 0.4])
FOUR = moments([0.5, 1, 1.6, 2.2], [4, 6, 9, 12], [0.3, 0.2, 0.1, 0.5, 0.4, 0.6])


@pytest.mark.parametrize(
    ("tail", "figures"),
    [
        (FAMILIES[0], [1.644854, 2.062713, 2.326348, 2.665214]),
        (FAMILIES[1], [1.560850, 2.238684, 2.606464, 3.448837]),
        (FAMILIES[2], [1.628174, 2.335280, 2.766218, 3.473325]),
        (FAMILIES[3], [1.623354, 2.188944, 2.533422, 3.087526]),
    ],
)
def test_each_family(tail, figures):
    found = [f(level) for level in (0.95, 0.99) for f in (tail.multiplier, tail.tail_mean)]
    assert found == pytest.approx(figures, abs=1e-6)
    assert tail.average(lambda loss: loss, 0.95, 0) == pytest.approx(found[1], abs=1e-7)
    assert 2 * integrate.quad(lambda z: z**2 * tail.density(z), 0, np.inf)[0] == pytest.approx(1)
    np.testing.assert_allclose(tail.probability(tail.quantile(np.array([0.01, 0.7]))), [0.01, 0.7])


def simulated(market, tail, count):
    rng = np.random.default_rng(0)
    mixing = {
        "Normal": lambda: np.ones(count),
        "Student-t": lambda: (
            (tail.degrees_of_freedom - 2) / rng.chisquare(tail.degrees_of_freedom, count)
        ),
        "Laplace": lambda: rng.exponential(size=count),
    }[tail.name]()
    noise = rng.multivariate_normal(0 * market.mean, market.covariance, count)
    return market.mean.to_numpy() + np.sqrt(mixing)[:, None] * noise


@pytest.mark.parametrize("tail", [pf.NormalTail(), pf.StudentTail(6), pf.LaplaceTail()])
def test_telsers_limit_is_broken_as_often_as_promised(tail):
    market = engels_moments()
    best = pf.telser_portfolio(market, pf.EllipticalVaR(0.975, tail), max_loss=0.05, limits=FREE)
    breaches = simulated(market, tail, 10**6) @ best.weights < -0.05
    assert breaches.mean() == pytest.approx(0.025, abs=0.0006)


def test_a_tail_from_history_finds_the_law_that_made_it_and_is_fitted_afresh():
    history, risk = (
        pd.DataFrame(simulated(THREE, FAMILIES[1], 100_000)),
        pf.EllipticalVaR(tail=pf.HistoricalTail()),
    )
    tail = pf.HistoricalTail().fit(history)
    assert tail.multiplier(0.95) == pytest.approx(1.5609, abs=0.03)
    assert tail.tail_mean(0.95) == pytest.approx(2.2387, abs=0.05)
    assert 0 < tail.spread(0.95) < 0.02
    best = pf.kataoka_portfolio(history[:100], risk)
    assert best.recipe.measure == risk
    assert best.score(best.measure) == pytest.approx(best.risk)
    assert "only 5 periods" in best.notes[0]
    one = history.iloc[:100, :1]
    assert pf.kataoka_portfolio(one, risk).risk == pytest.approx(-np.sort(one[0])[4])


NORMAL, HELD = pf.NormalVaR(0.95), {"holdings": dict.fromkeys(range(3), 0.25), "cost": 0.0002}


@pytest.mark.parametrize(
    ("loss", "more", "weights", "mean"),
    [
        (0.005, {}, [0.6198, 0.1822, 0.1352, 0.0628], 0.00023027),
        (0.01, {}, [0.2397, 0.3645, 0.2703, 0.1255], 0.00046053),
        (0.015, {}, [0, 0.3228, 0.4338, 0.2434], 0.00067617),
        (0.035, {}, [0, 0, 0, 1], 0.001),
        (
            0.01,
            {"risk": pf.EllipticalVaR(0.95, FAMILIES[1])},
            [0.1968, 0.385, 0.2856, 0.1326],
            0.00048652,
        ),
        (
            0.015,
            {"limits": [pf.RiskLimit(pf.NormalVaR(0.99), 0.018)]},
            [0.0452, 0.4577, 0.3395, 0.1576],
            0.00057832,
        ),
        (0.01, HELD, [0.3234, 0.25, 0.25, 0.1766], 0.0004369 + 0.0002 * 0.0734),
        (0.01, {**HELD, "cost_budget": 4e-5}, [0.2613, 0.3359, 0.2584, 0.1443], 0.0004596),
        (
            0.015,
            {
                "returns": pf.Moments(10 * THREE.mean, THREE.covariance),
                "limits": [pf.RiskLimit(pf.NormalVaR(0.99), 0.025)],
            },
            [0, 0, 0.414, 0.586],
            0.00875806,
        ),
    ],
)
def test_limits_on_var_with_cash_and_costs(loss, more, weights, mean):
    asked = {"returns": THREE, "risk": NORMAL, "max_loss": loss, "cash_rate": 0.0, **more}
    best = pf.telser_portfolio(**asked)
    assert [best.cash, *best.weights] == pytest.approx(weights, abs=1e-3)
    assert best.expected_return == pytest.approx(mean, abs=1e-7)
    assert any("too loose" in note for note in best.notes) == (loss == 0.035)
    np.testing.assert_allclose(best.recipe.solve(asked["returns"]).weights, best.weights)


def test_a_longer_holding_makes_the_trade_worth_its_cost():
    asked = {"max_loss": 0.01, "cash_rate": 0.0}
    patient = pf.telser_portfolio(THREE, NORMAL, **asked, **HELD, holding_periods=1e4)
    np.testing.assert_allclose(
        patient.weights, pf.telser_portfolio(THREE, NORMAL, **asked).weights, atol=2e-3
    )


def test_each_state_says_which_it_is_and_what_to_change():
    with pytest.raises(
        pf.InfeasibleError, match=r"infeasible.*lowest possible is 1\.178%.*Allow"
    ) as error:
        pf.telser_portfolio(THREE, NORMAL, max_loss=0.01)
    assert error.value.reachable[0] == pytest.approx(0.011774, abs=1e-6)
    with pytest.raises(pf.InfeasibleError, match="aise the cap on trading costs to"):
        pf.telser_portfolio(THREE, NORMAL, max_loss=0.01, cash_rate=0.0, cost_budget=1e-6, **HELD)
    with pytest.raises(pf.UnboundedError, match=r"unbounded.*Raise the confidence"):
        pf.kataoka_portfolio(THREE, pf.NormalVaR(0.505), limits=FREE)
    with pytest.raises(pf.UndefinedError, match=r"undefined.*beat the floor. Lower it below 0.1%"):
        pf.roy_portfolio(THREE, NORMAL, floor=0.002)
    with pytest.raises(pf.UndefinedError, match=r"undefined.*Leave cash out"):
        pf.raroc_portfolio(THREE, NORMAL, max_loss=0.02, cash_rate=0.0)
    with pytest.raises(pf.UndefinedError, match="is expected to gain"):
        pf.raroc_portfolio(pf.Moments(-THREE.mean, THREE.covariance), NORMAL, max_loss=0.02)
    assert (
        "No asset beat cash"
        in pf.telser_portfolio(THREE, NORMAL, max_loss=0.01, cash_rate=0.002).notes[0]
    )


def test_roy_with_cash():
    safe = pf.roy_portfolio(THREE, NORMAL, floor=-0.01, cash_rate=0.0001)
    assert (safe.cash, safe.shortfall_probability) == (pytest.approx(1), 0)
    bold = pf.roy_portfolio(THREE, NORMAL, floor=0.0002, cash_rate=0.0001)
    np.testing.assert_allclose(
        bold.weights, pf.roy_portfolio(THREE, NORMAL, floor=0.0002).weights, atol=1e-5
    )
    free = {"limits": [*FREE, pf.CashBounds(None, None)], "cash_rate": 0.0001}
    market = pf.closed_form_frontier(THREE).landmarks(0.0001).loc["market"]
    np.testing.assert_allclose(
        pf.roy_portfolio(THREE, NORMAL, floor=0.0001, **free).weights, market.iloc[3:-1]
    )
    with pytest.raises(pf.UndefinedError, match="larger positions"):
        pf.roy_portfolio(THREE, NORMAL, floor=0.0002, **free)


def outcome(function, *arguments, **settings):
    try:
        return function(*arguments, **settings)
    except pf.PortfolioError as error:
        return type(error)


@pytest.mark.parametrize("seed", range(40))
def test_the_closed_forms_equal_the_programs_in_weights_and_in_state(seed):
    rng = np.random.default_rng(seed)
    returns = random_returns(rng, periods=40, assets=4)
    scale = returns.to_numpy().std()
    returns += scale * rng.normal(-0.1, 0.25, 4)
    risk = pf.EllipticalVaR(rng.choice([0.6, 0.9, 0.99]), FAMILIES[seed % 4], rng.choice([1, 3]))
    cash = {"cash_rate": 0.01 * scale, "limits": [*FREE, pf.CashBounds(None, None)]}
    options, loss = cash if seed % 3 == 0 else {"limits": FREE}, scale * rng.uniform(-0.5, 5)
    rules = [
        (pf.kataoka_portfolio, {}),
        (pf.telser_portfolio, {"max_loss": loss}),
        (pf.eva_portfolio, {"max_loss": loss, "cost_of_capital": rng.choice([0.01, 2])}),
        (pf.raroc_portfolio, {"max_loss": loss}),
    ]
    rules += [] if seed % 3 == 0 else [(pf.roy_portfolio, {"floor": -scale * rng.random()})]
    for function, settings in rules:
        closed = outcome(function, returns, risk, **settings, **options)
        with mock.patch("portfolio.solve.programs.safety_first.rules.Line.of", return_value=None):
            solved = outcome(function, returns, risk, **settings, **options)
        if isinstance(closed, type):
            assert solved is closed
            continue
        assert closed.route == "closed form" != solved.route
        np.testing.assert_allclose(
            solved.weights, closed.weights, atol=1e-4 * (1 + closed.weights.abs().sum())
        )


def test_a_horizon_scales_the_moments():
    market, risk = engels_moments(), pf.EllipticalVaR(0.99, horizon=250)
    for limits in FREE, []:
        asked = {"max_loss": 0.45, "cost_of_capital": 0.4, "limits": limits}
        daily = pf.eva_portfolio(market, risk, **asked)
        yearly = pf.eva_portfolio(engels_moments("yearly"), pf.EllipticalVaR(0.99), **asked)
        np.testing.assert_allclose(daily.weights, yearly.weights, atol=1e-5)
        assert (daily.risk, daily.break_even_cost) == pytest.approx((yearly.risk, 0.4), rel=1e-3)


def test_the_landmarks_equal_the_solvers_optima():
    market, rate = engels_moments(), 0.00015
    table, variance = pf.closed_form_frontier(market).landmarks(rate, 3), pf.Variance()
    borrowing = {"limits": [*FREE, pf.CashBounds(None, None)], "cash_rate": rate}
    solved = [
        pf.minimize_risk(market, variance, limits=FREE),
        *(pf.maximize_ratio(market, variance, limits=FREE, risk_free_rate=r) for r in (0, rate)),
        *(
            pf.maximize_utility(market, variance, risk_aversion=3, **o)
            for o in ({"limits": FREE}, borrowing)
        ),
    ]
    rows = [[p.expected_return, p.risk, p.weights.abs().sum(), *p.weights, p.cash] for p in solved]
    np.testing.assert_allclose(table, rows, rtol=1e-4, atol=1e-7)
    assert "market" not in pf.closed_form_frontier(market).landmarks(0.0004).index


def test_the_derivatives_equal_central_differences():
    closed, point = pf.closed_form_frontier(engels_moments()), np.array([100, 0.03, 0.00015])

    def amounts(capital, absolute, rate):
        return capital * closed.landmarks(rate, absolute * capital).iloc[:, 3:-1]

    table = closed.derivatives(point[2], point[0] * point[1], point[0])
    for name, step in zip(table.index.unique("parameter"), 1e-5 * np.diag(point), strict=True):
        slopes = (amounts(*point + step) - amounts(*point - step)) / (2 * step.sum())
        found = table.xs(name, level="parameter")
        np.testing.assert_allclose(found, slopes, rtol=1e-6, atol=1e-8 * found.abs().max(axis=None))


def test_equal_means_give_one_point_and_repeated_assets_no_closed_form():
    flat = pf.Moments(0 * THREE.mean + 0.001, THREE.covariance)
    least = pf.minimize_risk(flat, pf.Variance(), limits=FREE).weights
    np.testing.assert_allclose(
        pf.telser_portfolio(flat, NORMAL, max_loss=0.5, limits=FREE).weights, least, atol=1e-7
    )
    with pytest.raises(pf.UndefinedError, match=r"never moves. Use a shrunk"):
        pf.closed_form_frontier(INDUSTRIES.assign(twin=INDUSTRIES["Energy"]))


def test_kaynars_tables():
    means = pd.read_csv(ROOT / "tests/reference/kaynar/assets.csv", index_col=0)["mean_pct"]
    assert (means * pd.Series(KAYNAR["markowitz_weights_pct"])).sum() / 100 == pytest.approx(
        4.075, abs=1e-3
    )
    mean, spread, penalty = 4.075, 10.7667, pf.ExponentialDisutility(1 / 6.83)
    for row, other in zip(KAYNAR["table_4_5"], KAYNAR["table_4_8"], strict=True):
        var, cvar = (
            kind(row["beta"], pf.NormalTail()) for kind in (pf.EllipticalVaR, pf.EllipticalCVaR)
        )
        assert var.of_moments(mean, spread**2) == pytest.approx(row["var"], abs=0.003)
        assert cvar.of_moments(mean, spread**2) == pytest.approx(row["cvar"], abs=0.03)
        assert penalty(var.of_moments(mean, spread**2)) == pytest.approx(
            other["var_disutility"], rel=1e-3
        )
        right = {0.9: 10.75, 0.95: 17.04, 0.99: 42.23, 0.999: 123.06}[row["beta"]]
        assert penalty.cvar(cvar, mean, spread) == pytest.approx(right, abs=0.0051)
    cvar = pf.EllipticalCVaR(0.95, pf.NormalTail())
    for row in KAYNAR["table_4_3"]:
        assert row["theta"] * spread - mean == pytest.approx(row["cvar"], abs=0.004)
        assert cvar.multiple == pytest.approx(row["theta"], abs=3 * 0.372 / math.sqrt(row["N"]))
    average, error = penalty.simulate(cvar, mean, spread, 400_000)
    assert penalty.cvar(cvar, mean, spread) == pytest.approx(17.0351, abs=1e-3)
    assert average == pytest.approx(17.0351, abs=3 * error)
    for row in KAYNAR["table_4_6"]:
        assert row["cvar_disutility"] == pytest.approx(
            17.0351, abs=1.8 * error * (4e5 / row["N"]) ** 0.5
        )


@pytest.mark.parametrize(
    ("penalty", "tail", "least", "weights"),
    [
        (None, FAMILIES[0], 6.991256, [0.7302, 0.2034, 0.0292, 0.0372]),
        (pf.ExponentialDisutility(0.2), FAMILIES[0], 3.231420, [0.7319, 0.2033, 0.0286, 0.0363]),
        (pf.PowerDisutility(2, 2), FAMILIES[1], 40.868366, [0.7367, 0.2028, 0.0268, 0.0338]),
    ],
)
def test_the_least_cvar_of_a_disutility(penalty, tail, least, weights):
    risk = pf.EllipticalCVaR(0.95, tail)
    best = (
        pf.disutility_portfolio(FOUR, risk, disutility=penalty)
        if penalty
        else pf.minimize_risk(FOUR, risk)
    )
    spread = best.score(pf.Variance()) ** 0.5
    assert (
        penalty.cvar(risk, best.expected_return, spread) if penalty else best.risk
    ) == pytest.approx(least, 1e-6)
    assert best.weights.tolist() == pytest.approx(weights, abs=1e-3)


def test_a_penalty_that_is_infinite_or_nil():
    heavy, laplace = pf.EllipticalCVaR(tail=FAMILIES[1]), pf.EllipticalCVaR(tail=FAMILIES[2])
    for risk, penalty in (
        (heavy, pf.ExponentialDisutility(0.01)),
        (heavy, pf.PowerDisutility(5)),
        (laplace, pf.ExponentialDisutility(0.4)),
    ):
        with pytest.raises(pf.UndefinedError, match=r"undefined.*infinite. Choose"):
            pf.disutility_portfolio(FOUR, risk, disutility=penalty)
    # Beyond its edge the Laplace tail is exponential, which gives the penalty in closed form.
    rate, edge = 0.3 * 4, FAMILIES[2].multiplier(0.95)
    expected = math.exp(rate * edge - 0.3) / (1 - rate / math.sqrt(2)) - 1
    assert pf.ExponentialDisutility(0.3).cvar(laplace, 1, 4) == pytest.approx(expected)
    far = pf.disutility_portfolio(
        FOUR, pf.EllipticalCVaR(tail=FAMILIES[0]), disutility=pf.PowerDisutility(2, 900)
    )
    assert (far.expected_return, "nil on a stretch" in far.notes[0]) == (pytest.approx(2.2), True)


@pytest.mark.parametrize("historical", [False, True])
def test_the_best_return_at_a_benchmarks_risk(historical):
    index, risk = pf.load_example().benchmark, pf.EllipticalVaR(0.975)
    best = pf.beat_benchmark(INDUSTRIES[-400:], risk, benchmark=index, historical=historical)
    same = stats.t.ppf(0.975, 6) * (4 / 6) ** 0.5 * index[-400:].std() - index[-400:].mean()
    limit = -index[-400:].nsmallest(10).max() if historical else same
    np.testing.assert_allclose(
        best.weights,
        pf.telser_portfolio(INDUSTRIES[-400:], risk, max_loss=limit).weights,
        atol=1e-6,
    )
    assert best.expected_return > index[-400:].mean()
    with pytest.raises(pf.InfeasibleError, match="The least volatility is"):
        pf.beat_benchmark(INDUSTRIES, pf.Variance(), benchmark=index / 10)


def test_risk_parity_and_its_hierarchical_kin():
    parity = pf.risk_parity(
        INDUSTRIES.assign(Bills=0.001), pf.CVaR(), limits=[pf.WeightBounds(upper=0.1)]
    )
    weights = parity.weights.drop("Bills")
    shares = weights * (INDUSTRIES.cov() @ weights)
    np.testing.assert_allclose(shares, shares.mean())
    assert parity.notes == (
        "Left out, as they never move: Bills.",
        f"These weights break the cap of 10% on each asset (at {parity.weights.max():.2%}).",
    )
    with pytest.raises(pf.UndefinedError, match=r"no risk. Use a shrunk"):
        pf.risk_parity(INDUSTRIES.assign(hedge=-INDUSTRIES["Energy"]), pf.CVaR())
    # Two pairs, 0 with 2 and 1 with 3. Within each the weights are 0.8 and 0.2, or 0.5 and 0.5.
    pairs = moments([0] * 4, [1, 3, 2, 3], [0, 0.5, 0, 0, 0.8, 0])
    first = 8.1 / (8.1 + 0.64 + 0.16 + 0.32)
    expected = [0.8 * first, (1 - first) / 2, 0.2 * first, (1 - first) / 2]
    assert pf.hierarchical_risk_parity(pairs, pf.Variance()).weights.tolist() == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.kataoka_portfolio(THREE, pf.Variance()), "needs EllipticalVaR"),
        (lambda: pf.EllipticalVaR(tail="t"), "such as StudentTail"),
        (lambda: pf.StudentTail(2), "no variance"),
        (lambda: pf.EllipticalVaR(tail=pf.HistoricalTail()).value([0.1, 0.2]), "fit"),
        (
            lambda: pf.kataoka_portfolio(
                INDUSTRIES[:19], pf.EllipticalVaR(tail=pf.HistoricalTail())
            ),
            "at least 20",
        ),
        (lambda: pf.eva_portfolio(THREE, NORMAL, max_loss=1, cost_of_capital=-1), "zero or more"),
        (
            lambda: pf.disutility_portfolio(FOUR, NORMAL, disutility=pf.PowerDisutility()),
            "EllipticalCVaR",
        ),
        (lambda: pf.PowerDisutility(0.5), "power from 1"),
        (
            lambda: pf.beat_benchmark(INDUSTRIES, NORMAL, benchmark=INDUSTRIES["Energy"][5:]),
            "same dates",
        ),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(pf.DataError, match=message):
        call()
