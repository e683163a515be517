"""How long an order list takes, and the time limit that it gets."""

from collections.abc import Mapping
from typing import Any

_MIN_TIME_LIMIT = 6


def order_list_seconds(assets: int, arguments: Mapping[str, Any]) -> float:
    """Forecast the time for `order_list` with these arguments."""
    weighs_costs = arguments.get("risk_aversion") is not None
    needs_convex = weighs_costs or arguments["max_turnover"] is not None
    needs_search = (
        arguments["max_trades"] is not None
        or (weighs_costs and arguments["costs"].fee)
        or (needs_convex and not all(limit.is_convex for limit in arguments["limits"]))
    )
    convex = _convex_seconds(assets) if needs_convex else 0.0
    search = 0.1 * assets if needs_search else 0.0
    return min(0.03 + convex + search, order_list_time_limit(assets))


def order_list_time_limit(assets: int) -> float:
    """Return the time limit. It covers every solve, so it grows with the number of assets."""
    return max(_MIN_TIME_LIMIT, round(_convex_seconds(assets)))


def _convex_seconds(assets: int) -> float:
    return 0.06 + 5e-5 * assets**2
