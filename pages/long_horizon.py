"""How do I keep a fund growing, or get ahead before I fall behind?"""

from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.long_horizon.endowment import draw_endowment
from portfolio.ui.screens.long_horizon.races import draw_index_race, draw_mix_race
from portfolio.ui.widgets import parts

#: Each view's panel, formula and explanation.
VIEWS = {
    "Endowment": (
        draw_endowment,
        r"D(w) = \max_{s \ge 0}\; -\ln E\big[e^{-s\,(\ln(1 + r' w) - c)}\big]",
        "Spending and the growth objective together set a hurdle $c$. The chance of being behind "
        "it after $N$ periods is at most $e^{-ND}$, so the best mix has the highest decay rate "
        "$D$. Source: Satchell and Scowcroft (2003), chapter 15.",
    ),
    "Race against a mix": (
        draw_mix_race,
        r"\pi(Z) = \pi^* + (\pi^* - \pi_b)\,\frac{b}{Z}, \qquad \pi^* = \frac{\mu - r}{\sigma^2}",
        r"The benchmark holds $\pi_b$ of the same asset, and cash. $Z$ is your wealth over the "
        r"benchmark's, and $\pi^*$ the weight that grows fastest. A negative $b$ takes less risk "
        "near the floor, which buys better odds with time. Source: Satchell and Scowcroft (2003), "
        "sections 11.3.3 to 11.5.",
    ),
    "Race against an index": (
        draw_index_race,
        r"P = \frac{1 - l^q}{u^q - l^q}, \qquad q = 1 - \frac{2\,m(\pi)}{v^2(\pi)}",
        r"At a constant weight $\pi$, your wealth over the benchmark's has a drift $m$ and a "
        "variance $v^2$. $P$ is its chance of reaching the goal $u$ before the floor $l$. Source: "
        "Satchell and Scowcroft (2003), sections 11.3.1 and 11.3.2.",
    ),
}

workspace = open_page(
    "Long horizons",
    "How do you keep a fund growing for good, or get ahead of a benchmark before falling behind "
    "it?",
)

parts.views("horizon_view", VIEWS, [4.6, 4.6, 4, 3.4], workspace)
