"""The Bonds page: its three views and their explanations."""

from portfolio.ui.screens.bonds.credit import draw_credit
from portfolio.ui.screens.bonds.dedication import draw_dedication
from portfolio.ui.screens.bonds.immunisation import draw_immunisation
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import bonds as settings
from portfolio.workspace.state import Workspace

TITLE = "Bonds"
PURPOSE = (
    "Which bonds pay your liabilities, and what can a book of bonds lose to rates and defaults?"
)

_VIEWS = {
    settings.DEDICATION: View(
        draw_dedication,
        r"\min\; p' x + v_0 \quad \text{with} \quad F_t' x + (1 + r)\, v_{t-1} = L_t + v_t, \;\; "
        r"v_t \ge 0",
        "The bonds $x$ and the spare cash $v$ must pay each liability $L$ when it is due. A bond's "
        "payment waits for the next liability, and never pays an earlier one unless borrowing is "
        "allowed. Source: Satchell and Scowcroft (2003), section 1.4.4.",
    ),
    settings.IMMUNISATION: View(
        draw_immunisation,
        r"D' x = D_L, \qquad Q' x \ge Q_L, \qquad D = \sum_t t\, s_t, \;\; Q = \sum_t t^2 s_t",
        "$s_t$ is the share of the present value that is paid at time $t$. Equal durations $D$ "
        "make assets and liabilities move together under a small shift, and more convexity $Q$ "
        "leaves a surplus either way. Slope and curvature guard against twists too. Source: "
        "Satchell and Scowcroft (2003), section 1.4.5.",
    ),
    settings.CREDIT: View(
        draw_credit,
        r"p = \frac{1 - e^{-s t}}{1 - R}, \qquad \min_w \mathrm{CVaR}(w) \;\; \text{with} \;\; s' "
        r"w \ge \text{today's}",
        "A spread $s$ and a recovery rate $R$ imply a default probability $p$. Each path moves "
        "rates and spreads, lets bonds default together by sector, and reprices the rest. Source: "
        "Satchell and Scowcroft (2003), chapter 9.",
    ),
}


def draw(workspace: Workspace) -> None:
    draw_views(settings.VIEW, _VIEWS, [4.4, 4.2, 2.9, 3.2], workspace)
