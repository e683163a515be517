"""The Benchmark page: its five views and their explanations."""

from portfolio.ui.screens.benchmark.active import draw_active
from portfolio.ui.screens.benchmark.budgets import draw_budgets
from portfolio.ui.screens.benchmark.enhanced import draw_enhanced
from portfolio.ui.screens.benchmark.envelope import draw_envelope
from portfolio.ui.screens.benchmark.tracker import draw_tracker
from portfolio.ui.widgets.layout import View, draw_views
from portfolio.workspace.settings.pages import benchmark as settings
from portfolio.workspace.state import Workspace

TITLE = "Benchmark"
PURPOSE = "How do you follow an index, or beat it while staying close to it?"

_VIEWS = {
    settings.ACTIVE: View(
        draw_active,
        r"\min_x\; x' V x - \lambda\, x' V b \quad \text{with} \quad \mu' x \ge m",
        r"A regret $\lambda$ of 0 gives the least volatility, and 2 the least tracking error to "
        "the benchmark $b$. A low tracking error is not a low risk, so both are drawn. With no "
        "limits, the active frontier is a straight line. Source: Satchell and Scowcroft (2003), "
        "section 3.4 and chapter 16.",
    ),
    settings.TRACKER: View(
        draw_tracker,
        r"\min_x\; (x - b)' V (x - b) \quad \text{with at most } K \text{ holdings}",
        "Each candidate set of assets is given its best weights. A genetic search breeds 100 sets "
        "for some generations, by keeping the best, crossing pairs and replacing assets. The "
        "result is the best found, and is rarely proved optimal. Source: Satchell and Scowcroft "
        "(2003), chapter 6.",
    ),
    settings.ENHANCED: View(
        draw_enhanced,
        r"\max_x\; \alpha' (x - b) - \text{costs} \quad \text{with} \quad \mathrm{TE}(x) \le "
        r"\text{cap}",
        r"The fund stays near the benchmark $b$ and tilts towards the alphas $\alpha$. With no "
        "views it is the index. The sidebar's limits hold, including any on the number of "
        "holdings. Source: Satchell and Scowcroft (2003), sections 4.3 and 4.4.",
    ),
    settings.BUDGETS: View(
        draw_budgets,
        r"s_i = \min\big(k\, \mathrm{IR}_i / w_i,\; \text{cap}_i\big)",
        "A manager's tracking error $s$ should rise with skill and fall with the share $w$ of the "
        "fund, and $k$ is as large as the target needs. With a correlation, a quadratic program "
        "takes the formula's place. Source: Satchell and Scowcroft (2003), section 3.2.",
    ),
    settings.ENVELOPE: View(
        draw_envelope,
        r"\mathrm{TE} \approx \sigma \sqrt{1 - \rho}\; \sqrt{\textstyle\sum_i (x_i - b_i)^2}",
        r"If all stocks had one volatility $\sigma$ and one correlation $\rho$, tracking error "
        "would be proportional to the distance from the benchmark. That turns a mandate into a "
        "number of holdings, a typical active weight and a turnover. Source: Satchell and "
        "Scowcroft (2003), section 3.3.",
    ),
}


def draw(workspace: Workspace) -> None:
    draw_views(settings.VIEW, _VIEWS, [4.2, 3.2, 3.7, 3.2], workspace)
