"""How do I follow or beat an index?"""

from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.benchmark.active import draw_active
from portfolio.ui.screens.benchmark.design import draw_budgets, draw_envelope
from portfolio.ui.screens.benchmark.enhanced import draw_enhanced
from portfolio.ui.screens.benchmark.tracker import draw_tracker
from portfolio.ui.widgets import parts

#: Each view's panel, formula and explanation.
VIEWS = {
    "Active frontier": (
        draw_active,
        r"\min_x\; x' V x - \lambda\, x' V b \quad \text{with} \quad \mu' x \ge m",
        r"A regret $\lambda$ of 0 gives the least volatility, and 2 the least tracking error to "
        "the benchmark $b$. A low tracking error is not a low risk, so both are drawn. With no "
        "limits, the active frontier is a straight line. Source: Satchell and Scowcroft (2003), "
        "section 3.4 and chapter 16.",
    ),
    "Index tracker": (
        draw_tracker,
        r"\min_x\; (x - b)' V (x - b) \quad \text{with at most } K \text{ names}",
        "Each set of names gets its best weights. A population of 100 sets is bred for some "
        "generations, by keeping the best, crossing pairs and replacing names. The result is the "
        "best found, and is rarely proved. Source: Satchell and Scowcroft (2003), chapter 6.",
    ),
    "Enhanced index": (
        draw_enhanced,
        r"\max_x\; \alpha' (x - b) - \text{costs} \quad \text{with} \quad \mathrm{TE}(x) \le "
        r"\text{cap}",
        r"The fund stays near the benchmark $b$ and leans towards the alphas $\alpha$. With no "
        "views it is the index. The sidebar's limits hold, a number of holdings among them. "
        "Source: Satchell and Scowcroft (2003), sections 4.3 and 4.4.",
    ),
    "Manager budgets": (
        draw_budgets,
        r"s_i = \min\big(k\, \mathrm{IR}_i / w_i,\; \text{cap}_i\big)",
        "A manager's tracking error $s$ should rise with skill and fall with the share $w$ of the "
        "fund, and $k$ is as large as the target needs. With a correlation, a quadratic program "
        "takes the formula's place. Source: Satchell and Scowcroft (2003), section 3.2.",
    ),
    "Design envelope": (
        draw_envelope,
        r"\mathrm{TE} \approx \sigma \sqrt{1 - \rho}\; \sqrt{\textstyle\sum_i (x_i - b_i)^2}",
        r"If all stocks had one volatility $\sigma$ and one correlation $\rho$, tracking error "
        "would be proportional to the distance from the benchmark. That turns a mandate into "
        "names, bets and turnover. Source: Satchell and Scowcroft (2003), section 3.3.",
    ),
}

workspace = open_page("Benchmark", "How do you follow an index, or beat it without straying far?")

parts.views("benchmark_view", VIEWS, [3.9, 4.2, 3.2, 3.7, 3.2], workspace)
