"""The Backtest page: its three views and their explanations."""

from portfolio.errors import DataError
from portfolio.ui.screens.backtest.profile_map import draw_profile_map
from portfolio.ui.screens.backtest.promised_returns import draw_promised_returns
from portfolio.ui.screens.backtest.walk_forward import draw_walk_forward
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import backtest as settings
from portfolio.workspace.state import Workspace

TITLE = "Backtest"
PURPOSE = "Would it have worked? Solve again and again on the past alone, and hold."

_VIEWS = {
    settings.WALK_FORWARD: View(
        draw_walk_forward,
        r"R_t = w_t' r_t - c \sum_j \lvert w_{tj} - p_{tj} \rvert",
        "At each rebalancing the strategy is solved on the window before it, with every estimate "
        "made afresh. Its weights $w$ replace the drifted ones $p$ at a cost $c$. A window with no "
        "solution keeps what is held, which is cash until the first solution; where a loss limit "
        "is infeasible, it takes cash or the least VaR. With a cash column in the data, a solve "
        "sees only its own window's rates. Ruin is final. The VaR is the strategy's own or else "
        "the window's historical one. Source: Tse (1999), section 3.3.",
    ),
    settings.PROFILE_MAP: View(
        draw_profile_map,
        r"\max\; m \quad \text{with} \quad m - q\,\sigma \ge d, \qquad "
        r"\text{ratio} = \frac{\sum_t \ln(1 + R_t) - \sum_t \ln(1 + r_0)}{r_0 - d}",
        "Telser's rule is tested at every floor $d$, window and tail, on the same dates and with "
        "cash at $r_0$. Each such combination is a scheme, and a line's dash tells its window. A "
        "floor is efficient if its best return beats that of every stricter one. Compare ratios "
        "only over equal periods. Source: Tse (1999), section 3.4.",
    ),
    settings.PROMISED: View(
        draw_promised_returns,
        r"\max_w\; \theta\, F_t' w - \tfrac12\, w' V_t w",
        r"In every period, and at each risk tolerance $\theta$, the forecasts $F$ and covariance "
        "$V$ of the window before it choose a portfolio. The return that it promised is set "
        "against the realised one. Source: Satchell and Scowcroft (2003), chapter 17.",
    ),
}


def draw(workspace: Workspace) -> None:
    if workspace.history is None:
        raise DataError(
            "A backtest needs a history, and means and covariances are not enough. Load a history "
            "on the Data page."
        )
    draw_views(settings.VIEW, _VIEWS, [5.4, 2.9, 2.9, 3.1], workspace)
