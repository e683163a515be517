"""A recipe of every model, for the tests that cross all models with something else."""

import portfolio as pf

VAR, HELD = pf.EllipticalVaR(0.9, pf.HistoricalTail()), {"Energy": 0.5, "Durables": 0.5}


def every_recipe(returns):
    """Return a recipe of every model, and of every kind of estimate, for these returns."""
    index, variance = returns.mean(axis=1) * 1.2, pf.Variance()
    estimates = [
        pf.Estimates(pf.BayesSteinMean(), pf.LedoitWolfCovariance()),
        pf.Estimates(pf.ExponentialMean(20), pf.SingleIndexCovariance(index)),
        pf.Estimates(covariance=pf.FactorCovariance(returns.iloc[:, :2])),
        pf.Estimates(covariance=pf.PrincipalComponentCovariance(1)),
    ]
    loss, first = {"max_loss": 0.08}, returns.columns[0]
    calls = [
        *(("maximize_utility", variance, {"risk_aversion": 5, "estimates": e}) for e in estimates),
        ("minimize_risk", pf.CDaR(), {"chance": pf.Chance(), "target_return": -0.01}),
        ("maximize_return", pf.UPDR(), {"max_risk": 0.08}),
        ("maximize_ratio", pf.Semivariance(), {"risk_free_rate": -0.02}),
        ("frontier_portfolio", pf.HistoricalVaR(0.9), {"position": 0.5}),
        ("evaluate_portfolio", variance, {}),
        ("two_risk_portfolio", pf.CVaR(0.9), {}),
        (
            "multi_period_plan",
            pf.Semivariance(),
            {"method": pf.Rebalancing(periods=2, holdings=HELD, max_turnover=0.2)},
        ),
        ("multi_period_plan", pf.Semivariance(), {"method": pf.ScenarioTree(branches=7)}),
        (
            "multi_period_plan",
            pf.Semivariance(),
            {"method": pf.PublishedModel(early_returns="season")},
        ),
        ("wealth_plan", pf.CVaR(0.9), {"wealth": 1, "goal": 1.03, "periods": 2, "points": 3}),
        ("roy_portfolio", VAR, {"floor": -0.05}),
        ("kataoka_portfolio", VAR, {}),
        ("telser_portfolio", VAR, {**loss, "holdings": HELD, "cost": 0.001, "cash_rate": 0.0}),
        ("eva_portfolio", VAR, {**loss, "cost_of_capital": 0.3}),
        ("raroc_portfolio", VAR, loss),
        ("disutility_portfolio", pf.EllipticalCVaR(), {"disutility": pf.PowerDisutility()}),
        ("beat_benchmark", variance, {"benchmark": index}),
        ("risk_parity", variance, {}),
        ("hierarchical_risk_parity", variance, {}),
        ("robust_portfolio", variance, {"uncertainty": pf.IntervalBox(12), "risk_aversion": 9}),
        ("resampled_portfolio", variance, {"position": 0.5, "draws": 4}),
        ("relative_portfolio", variance, {"regret": 1, "benchmark": index}),
        ("enhanced_index", variance, {"max_tracking_error": 0.01}),
        ("track_index", variance, {"benchmark": index, "generations": 2}),
        ("rating_portfolio", variance, {"ratings": {first: 1}, "tracking_error": 0.005}),
        ("rank_portfolio", variance, {"states": pf.RankStates(bands=3), "position": 0.3}),
        ("goal_portfolio", variance, {"goals": [pf.LinearGoal("Beta", "beta", "at most", 0.9)]}),
        (
            "rebalance",
            variance,
            {"holdings": HELD, "risk_aversion": 5, "costs": pf.TradingCosts(0, 0)},
        ),
        ("skewed_portfolio", pf.FourthMoment(), {"starts": 2}),
        ("smoothed_downside_portfolio", pf.Shortfall(order=2), {"starts": 0}),
        ("endowment_portfolio", variance, {"withdrawal": 0.001}),
        (
            "maximize_utility",
            variance,
            {"risk_aversion": 9, "estimates": pf.Estimates(pf.ImpliedMean(0.004))},
        ),
    ]
    turnover = pf.Recipe("minimize_risk", pf.CVaR(), (pf.TurnoverLimit(HELD, 0.1),))
    cardinality = pf.Recipe("minimize_risk", pf.CVaR(), (pf.HoldingsLimit(2),))
    return [
        turnover,
        cardinality,
        *(pf.Recipe(model, risk, (), settings) for model, risk, settings in calls),
    ]
