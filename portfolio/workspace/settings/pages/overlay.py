"""The settings of the Timing overlay page."""

from dataclasses import replace

from portfolio.workspace.settings.kinds import Choice, Flag, Integer, Number, Percent, tabs

ON_DATA, FROM_MOMENTS, DESIGNS = "On the data", "From typed moments", "Three designs"
VIEW = tabs("overlay_view", ON_DATA, FROM_MOMENTS, DESIGNS, linked=True)

#: Each preset's position on a positive forecast, and on any other.
POSITION_PRESETS = {
    "Long or short": (1.0, -1.0),
    "Long or out": (1.0, 0.0),
    "Out or short": (0.0, -1.0),
    "Half hedge": (0.5, -0.5),
}
POSITIONS = Choice("overlay_positions", "Positions", "Long or short", POSITION_PRESETS, linked=True)
UP_POSITION: Percent[float | None] = Percent(
    "overlay_up",
    "Position on a positive forecast",
    None,
    -1000,
    1000,
    0.5,
    help="This takes the place of the position in the Positions menu.",
    placeholder="None",
)
DOWN_POSITION = replace(UP_POSITION, id="overlay_down", label="Position on any other forecast")
MAX_WEIGHT = Percent(
    "overlay_cap",
    "Overlay at most",
    200.0,
    1,
    10_000,
    25,
    help="This is the overlay's largest weight, for each 100% in the tracker.",
)

ASSET = Choice("overlay_asset", "Asset to time", linked=True)
OWN_FORECAST = "Your own"
#: The `forecast` argument of `timing_overlay` for each option that the library computes.
FORECAST_ARGUMENTS = {
    "The last return": "last",
    "The trailing mean": "mean",
    "Price over its average": "trend",
}
FORECAST = Choice(
    "overlay_forecast",
    "Forecast",
    "The last return",
    (*FORECAST_ARGUMENTS, OWN_FORECAST),
    linked=True,
)
TRACKER = Choice("overlay_tracker", "Tracker", placeholder="The same asset")
WINDOW = Integer("overlay_window", "Window", 12, 2, 5000, linked=True)
EXCESS_RETURNS = Flag(
    "overlay_net",
    "Use excess returns over cash",
    True,
    help="Otherwise the risk-free rate is taken as zero, as in Satchell and Scowcroft (2003).",
)
LAGGED = Flag(
    "overlay_lagged", "Each is dated by the period that it forecasts, and was known before it"
)

#: The slider for each argument of `TimingModel`, in three columns of three.
MOMENTS = {
    name: kind(f"timing_{name}", label, default, low, high, 0.01, "%.2f")
    for name, kind, label, default, low, high in (
        ("asset_mean", Percent, "Asset's mean a month, %", 0.0, -2, 2),
        ("asset_volatility", Percent, "Asset's volatility, %", 3.0, 0.1, 10),
        ("skill", Number, "Skill (information coefficient)", 0.1, -1, 1),
        ("tracker_mean", Percent, "Tracker's mean a month, %", 0.5, -2, 2),
        ("tracker_volatility", Percent, "Tracker's volatility, %", 3.0, 0.1, 10),
        ("tracker_correlation", Number, "Tracker's correlation with the asset", 0.5, -1, 1),
        ("forecast_mean", Number, "Forecast's mean", 0.0, -3, 3),
        ("forecast_volatility", Number, "Forecast's volatility", 1.0, 0, 3),
        ("tracker_skill", Number, "Forecast's correlation with the tracker", 0.05, -1, 1),
    )
}

DESIGN_SHARPE_RATIO = Number(
    "design_ratio",
    "Index's Sharpe ratio",
    0.1,
    0.01,
    1,
    0.05,
    help="This is its mean excess return over its volatility, for one period.",
)
DESIGN_SKILL = Number(
    "design_skill",
    "Skill",
    0.1,
    0.01,
    0.9,
    0.05,
    help="This is the information coefficient: the forecast's correlation with the next return.",
)
