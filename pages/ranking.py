"""Which securities deserve a place?"""

from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.ranking.fundamentals import draw_fundamentals
from portfolio.ui.screens.ranking.portfolios import draw_portfolios
from portfolio.ui.screens.ranking.rank_probabilities import draw_chances
from portfolio.ui.widgets import parts

VIEWS = {
    "Fundamentals": draw_fundamentals,
    "Rank probabilities": draw_chances,
    "Rank portfolios": draw_portfolios,
}

workspace = open_page(
    "Ranking", "Which securities deserve a place? Rank them on fundamentals, or on their returns."
)

parts.tabs("ranking_view", VIEWS, workspace)
