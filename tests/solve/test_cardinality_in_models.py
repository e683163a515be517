"""Safety first, two risks and the best ratio under a number of holdings, against brute force."""

import math

import numpy as np
import pytest

import portfolio as pf
from tests.solve.test_cardinality import enumerated
from tests.support.cases import INDUSTRIES, random_returns

RETURNS = INDUSTRIES.iloc[-120:, [0, 3, 5, 7, 9]]
VAR, VARIANCE = pf.EllipticalVaR(0.95), pf.Variance()
LIMIT = pf.HoldingsLimit(2, buy_in=0.3)


def every_selection(solve):
    return [*enumerated(solve, RETURNS, [1, 2], 0.3)]


def assert_kept(portfolio):
    held = portfolio.weights[portfolio.weights != 0]
    assert len(held) <= 2
    assert (held >= 0.3 - 1e-7).all()
    assert portfolio.status == "optimal"


@pytest.fixture(scope="module")
def least_loss():
    return pf.kataoka_portfolio(RETURNS, VAR, limits=[LIMIT]).risk


@pytest.mark.parametrize("room", [1.02, 1.2])
@pytest.mark.parametrize(
    ("model", "settings", "score"),
    [
        (pf.telser_portfolio, {}, lambda p: p.expected_return),
        (pf.eva_portfolio, {"cost_of_capital": 0.05}, lambda p: p.expected_return - 0.05 * p.risk),
        (pf.raroc_portfolio, {}, lambda p: p.expected_return / p.risk),
    ],
    ids=["Telser", "EVA", "RAROC"],
)
def test_rules_with_a_loss_limit(model, settings, score, room, least_loss):
    def solve(limits):
        return model(RETURNS, VAR, max_loss=room * least_loss, limits=limits, **settings)

    assert_kept(best := solve([LIMIT]))
    assert best.risk <= room * least_loss + 1e-8
    assert score(best) == pytest.approx(max(map(score, every_selection(solve))), rel=1e-5)
    assert math.isnan(best.risk_aversion)
    assert not any("too loose" in note for note in best.notes)


@pytest.mark.parametrize(
    ("model", "settings", "figure"),
    [
        (pf.kataoka_portfolio, {}, "risk"),
        (pf.roy_portfolio, {"floor": -0.02}, "shortfall_probability"),
        (pf.roy_portfolio, {"floor": 0.003, "cash_rate": 0.001}, "shortfall_probability"),
    ],
)
def test_kataoka_and_roy(model, settings, figure):
    def solve(limits):
        return model(RETURNS, VAR, limits=limits, **settings)

    assert_kept(best := solve([LIMIT]))
    least = min(getattr(each, figure) for each in every_selection(solve))
    assert getattr(best, figure) == pytest.approx(least, rel=1e-6)


def test_telser_with_costs(least_loss):
    held = dict.fromkeys(RETURNS, 0.2)

    def solve(limits):
        settings = {"max_loss": 1.2 * least_loss, "holdings": held, "cost": 0.002}
        return pf.telser_portfolio(RETURNS, VAR, limits=limits, **settings)

    def net(portfolio):
        return portfolio.expected_return - 0.002 * (portfolio.weights - 0.2).abs().sum()

    assert_kept(best := solve([LIMIT]))
    assert net(best) == pytest.approx(max(map(net, every_selection(solve))), rel=1e-5)


def test_a_loss_that_only_more_holdings_could_keep_is_refused(least_loss):
    loss = (least_loss + pf.kataoka_portfolio(RETURNS, VAR).risk) / 2
    with pytest.raises(pf.InfeasibleError, match="lowest possible") as caught:
        pf.telser_portfolio(RETURNS, VAR, max_loss=loss, limits=[LIMIT])
    assert caught.value.reachable[0] == pytest.approx(least_loss)


@pytest.mark.parametrize("measure", [pf.CVaR(), pf.CDaR()], ids=lambda measure: measure.name)
def test_every_point_of_a_two_risk_frontier(measure):
    surface = pf.two_risk_frontier(RETURNS, measure, levels=[0.006, 0.0085], caps=3, limits=[LIMIT])
    assert len(surface) > 2
    for row, portfolio in zip(surface.table.itertuples(), surface.portfolios, strict=True):

        def solve(limits, row=row):
            settings = {"target_return": row.target_return - 1e-10, "max_risk": row.max_risk + 1e-9}
            return pf.two_risk_portfolio(RETURNS, measure, limits=limits, **settings)

        assert_kept(portfolio)
        least = min(each.score(pf.Semivariance()) for each in every_selection(solve))
        assert row.semivariance == pytest.approx(least, rel=1e-4)
        assert row.risk <= row.max_risk + 1e-6


def test_a_chance_constraint():
    def solve(limits):
        settings = {"target_return": 0.0, "chance": pf.Chance(0.6)}
        return pf.minimize_risk(RETURNS, pf.CVaR(), limits=limits, **settings)

    assert_kept(best := solve([LIMIT]))
    assert best.risk == pytest.approx(min(each.risk for each in every_selection(solve)), rel=1e-5)
    assert_kept(pf.two_risk_portfolio(RETURNS, pf.CVaR(), chance=pf.Chance(0.6), limits=[LIMIT]))


def test_the_best_ratio_beside_cash():
    def solve(limits, **cash):
        return pf.maximize_ratio(RETURNS, VARIANCE, risk_free_rate=0.002, limits=limits, **cash)

    def sharpe(portfolio):
        return (portfolio.expected_return - 0.002) / portfolio.risk**0.5

    # Cash scales two names down, so their shares of what is invested may be no smaller than 30%.
    assert_kept(best := solve([LIMIT], cash_rate=0.002))
    assert sharpe(best) == pytest.approx(max(map(sharpe, every_selection(solve))), rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_small_problems_are_solved_exactly_without_a_request_for_proof(seed):
    rng = np.random.default_rng(seed)
    returns = random_returns(rng, periods=60, assets=10)
    count = {["at_most", "exactly"][seed % 2]: 3}
    settings = {"target_return": returns.mean().median(), "cash_rate": [None, 0.0][seed % 3 == 0]}
    found = pf.minimize_risk(
        returns, VARIANCE, limits=[pf.HoldingsLimit(**count, buy_in=0.15)], **settings
    )
    every = enumerated(
        lambda limits: pf.minimize_risk(returns, VARIANCE, limits=limits, **settings),
        returns,
        [3] if seed % 2 else [1, 2, 3],
        0.15,
    )
    assert found.risk == pytest.approx(min(each.risk for each in every), rel=1e-6)
    assert found.status == "optimal"


@pytest.mark.parametrize(
    ("count", "least_turnover"),
    [({"at_most": 9}, 3 / 12), ({"exactly": 9}, 3 / 12), ({"at_most": 11}, 1 / 12)],
)
def test_a_conflict_names_only_limits_that_were_set(count, least_turnover):
    turnover = pf.TurnoverLimit(dict.fromkeys(INDUSTRIES, 1 / 12), 0.03)
    limits = [pf.HoldingsLimit(**count), turnover, pf.WeightBounds(upper=0.9)]
    with pytest.raises(pf.InfeasibleError, match="turnover") as caught:
        pf.minimize_risk(INDUSTRIES, VARIANCE, limits=limits)
    assert not any(
        word in str(caught.value) for word in ("minimum position", "loor", "forced", "90%")
    )
    assert [*caught.value.remedies.values()] == pytest.approx([least_turnover - 0.03])


def test_the_remedy_for_a_conflict_leaves_room_for_the_number_of_holdings():
    """The ban alone takes a turnover of 20%. Two holdings of five take 60%."""
    returns = pf.load_example("industries").returns.iloc[-60:, :5]
    few, held = pf.HoldingsLimit(2, banned=returns.columns[:1]), dict.fromkeys(returns, 0.2)
    with pytest.raises(pf.InfeasibleError, match="turnover to 60"):
        pf.minimize_risk(returns, pf.Variance(), limits=[few, pf.TurnoverLimit(held, 0.1)])
