"""Would it have worked?"""

import portfolio as pf
from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.backtest.profile_map import draw_profile
from portfolio.ui.screens.backtest.promised_returns import draw_promises
from portfolio.ui.screens.backtest.walk_forward import draw_walk
from portfolio.ui.widgets import parts

#: Each view's panel, formula and explanation.
VIEWS = {
    "Walk-forward": (
        draw_walk,
        r"R_t = w_t' r_t - c \sum_j \lvert w_{tj} - p_{tj} \rvert",
        "At each rebalancing the recipe is solved on the window before it, with every estimate "
        "made afresh. Its weights $w$ replace the drifted ones $p$ at a cost $c$. A window with no "
        "answer keeps what is held, which is cash until the first answer; where a loss limit is "
        "infeasible, it takes cash or the least VaR. With a cash column in the data, a solve sees "
        "only its own window's rates. Ruin is final. The VaR is the recipe's own or else the "
        "window's historical one. Source: Tse (1999), section 3.3.",
    ),
    "Profile map": (
        draw_profile,
        r"\max\; m \quad \text{with} \quad m - q\,\sigma \ge d, \qquad "
        r"\text{ratio} = \frac{\sum_t \ln(1 + R_t) - \sum_t \ln(1 + r_0)}{r_0 - d}",
        "Telser's rule is tested at every floor $d$, window and tail, on the same dates and with "
        "cash at $r_0$. A line's dash tells its window. A floor is efficient if its best return "
        "beats that of every stricter one. Compare ratios only over equal periods. Source: Tse "
        "(1999), section 3.4.",
    ),
    "Promised and delivered": (
        draw_promises,
        r"\max_w\; \theta\, F_t' w - \tfrac12\, w' V_t w",
        r"In every period, and at each appetite $\theta$, the forecasts $F$ and covariance $V$ of "
        "the window before it choose a portfolio. What it promised is set against what it then "
        "returned. Source: Satchell and Scowcroft (2003), chapter 17.",
    ),
}

workspace = open_page(
    "Backtest", "Would it have worked? Solve again and again on the past alone, and hold."
)
if workspace.history is None:
    raise pf.DataError(
        "A backtest needs a history, and means and covariances are not enough. Load a history on "
        "the Data page."
    )

parts.views("backtest_view", VIEWS, [4, 5.4, 2.9, 2.9, 3.1], workspace)
