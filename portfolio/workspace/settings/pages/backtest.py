"""The settings of the Backtest page."""

from dataclasses import replace

from portfolio.analysis.backtest import profile_map
from portfolio.limits.caps import MOST_COST
from portfolio.workspace.settings.kinds import (
    Choice,
    Choices,
    Date,
    Flag,
    Integer,
    Number,
    Percent,
    tabs,
)
from portfolio.workspace.settings.measures import CONFIDENCE

WALK_FORWARD, PROFILE_MAP, PROMISED = "Walk-forward", "Profile map", "Promised and delivered"
VIEW = tabs("backtest_view", WALK_FORWARD, PROFILE_MAP, PROMISED, linked=True)

RECIPE = Choice("tested", "Portfolio")
WINDOW: Number[float | None] = Number(
    "tested_window", "Window, years", None, 0.01, 500, linked=True
)
#: There is one interval for each period of the data, such as "month", which decides the options.
INTERVAL = Choice("tested_every", "Rebalance every", family=True, linked=True)
COST = Percent(
    "tested_cost",
    "Cost",
    0.1,
    0,
    100 * MOST_COST,
    0.05,
    help="This is paid on each amount bought or sold.",
    linked=True,
)
EXPANDING = Flag(
    "tested_growing", "Expanding window", help="Each rebalancing uses all the earlier data."
)
START = Date(
    "tested_start",
    "First date",
    help="If this is empty, the test starts on the first date that has a whole window before it.",
)
TAB = tabs(
    "backtest_tab", "Summary", "Weights and turnover", "Breaches", "Failed windows", "Warnings"
)

#: The ids of the profile map's windows. All but the expanding one have a length in years.
WINDOW_YEARS = {"1 year": 1, "2 years": 2, "3 years": 3, "4 years": 4, "5 years": 5, "6 years": 6}
EXPANDING_WINDOW = "All past data"
#: There is one choice for each list of the windows that fit before the first date.
MAP_WINDOWS = Choices("map_windows", "Windows", (), (*WINDOW_YEARS, EXPANDING_WINDOW), family=True)
MAP_CONFIDENCE = replace(CONFIDENCE, id="map_confidence", linked=False)
MAP_INTERVAL = replace(INTERVAL, id="map_every", linked=False)
MAP_START = Date(
    "map_start",
    "First date",
    help="If this is empty, the test covers the last two years, and at least 120 periods.",
)
MAP_SPLIT = Date("map_split", "Split at", help="Also score the dates before and after this one.")
MAP_COST = replace(COST, id="map_cost", default=0.0, linked=False)
MAP_CASH = Flag("map_cash", "Allow cash, at the sidebar's rate", True)
#: The library's name for each part of the test, by its id.
PARTS = {"whole": profile_map.WHOLE, "before": profile_map.BEFORE, "after": profile_map.AFTER}
MAP_PART = Choice(
    "map_part",
    "Part",
    "whole",
    PARTS,
    {"whole": "The whole test", "before": "Before the split", "after": "After the split"},
)
#: This has no control. It holds the row of the map's table that the user clicked.
MAP_SCHEME: Integer[int | None] = Integer("map_scheme", "Selected scheme", None, 0, 10**6)
MAP_TAB = tabs("profile_tab", "Ranking", "Multipliers")

ABSOLUTE, RELATIVE = "In total", "Against my holdings, or equal weights"
ACTIVE = "Against the benchmark"
PROMISE_BASIS = Choice("promise_base", "Measure returns", ABSOLUTE, (ABSOLUTE, ACTIVE, RELATIVE))
PROMISE_WINDOW = replace(WINDOW, id="promise_window", linked=False)
#: The most periods that are tested when no first date is given.
PROMISE_PERIODS = 360
PROMISE_START = Date(
    "promise_start",
    "First date",
    help=f"If this is empty, the test covers at most the last {PROMISE_PERIODS} periods.",
)
PROMISE_DATE = Choice("promise_period", "Period")
PROMISE_TAB = tabs("promises_tab", "Predictors", "One period", "In theory")
