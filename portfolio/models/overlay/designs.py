"""The designs for a long and short timing rule of Satchell and Scowcroft (2003, section 8.5).

`sharpe_ratio` is the index's, and `skill` is the correlation of the forecast with the index.
"""

from portfolio.models.overlay.moments import TimingModel


def _design(
    asset_mean: float, sharpe_ratio: float, skill: float, forecast_bias: float
) -> TimingModel:
    return TimingModel(
        asset_mean=asset_mean,
        asset_volatility=1,
        forecast_mean=forecast_bias,
        skill=skill,
        tracker_mean=sharpe_ratio,
        tracker_volatility=1,
        tracker_correlation=1,
        tracker_skill=skill,
    )


def on_index(sharpe_ratio: float, skill: float) -> TimingModel:
    """Return the rule that times the index itself, going long on a positive expected return."""
    return _design(sharpe_ratio, sharpe_ratio, skill, sharpe_ratio / skill)


def beside_index(sharpe_ratio: float, skill: float, forecast_bias: float = 0.0) -> TimingModel:
    """Return the rule that times a driftless future on the index.

    `forecast_bias` is the forecast's mean divided by its standard deviation.
    """
    return _design(0.0, sharpe_ratio, skill, forecast_bias)
