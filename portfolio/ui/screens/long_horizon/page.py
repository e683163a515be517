"""The Long horizons page: its three views and their explanations."""

from portfolio.ui.screens.long_horizon.endowment import draw_endowment
from portfolio.ui.screens.long_horizon.index_race import draw_index_race
from portfolio.ui.screens.long_horizon.mix_race import draw_mix_race
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import long_horizon as settings
from portfolio.workspace.state import Workspace

TITLE = "Long horizons"
PURPOSE = (
    "How do you keep a fund growing for good, or get ahead of a benchmark before falling behind it?"
)

_VIEWS = {
    settings.ENDOWMENT: View(
        draw_endowment,
        r"D(w) = \max_{s \ge 0}\; -\ln E\big[e^{-s\,(\ln(1 + r' w) - c)}\big]",
        "Spending and the growth objective together set a hurdle $c$. The probability of being "
        "behind it after $N$ periods is at most $e^{-ND}$, so the best portfolio has the highest "
        "decay rate $D$. Source: Satchell and Scowcroft (2003), chapter 15.",
    ),
    settings.MIX_RACE: View(
        draw_mix_race,
        r"\pi(Z) = \pi^* + (\pi^* - \pi_b)\,\frac{b}{Z}, \qquad \pi^* = \frac{\mu - r}{\sigma^2}",
        r"The benchmark holds $\pi_b$ of the same asset, and cash. $Z$ is your wealth over the "
        r"benchmark's, and $\pi^*$ the growth-optimal (Kelly) weight. A negative $b$ takes less "
        "risk near the floor, which makes the goal more probable but takes longer. Source: "
        "Satchell and Scowcroft (2003), sections 11.3.3 to 11.5.",
    ),
    settings.INDEX_RACE: View(
        draw_index_race,
        r"P = \frac{1 - l^q}{u^q - l^q}, \qquad q = 1 - \frac{2\,m(\pi)}{v^2(\pi)}",
        r"At a constant weight $\pi$, your wealth over the benchmark's has a drift $m$ and a "
        "variance $v^2$. $P$ is its probability of reaching the goal $u$ before the floor $l$. "
        "Source: Satchell and Scowcroft (2003), sections 11.3.1 and 11.3.2.",
    ),
}


def draw(workspace: Workspace) -> None:
    draw_views(settings.VIEW, _VIEWS, [4.4, 4.6, 3.4], workspace)
