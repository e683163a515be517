"""Which securities deserve a place?"""

from portfolio.ui import parts
from portfolio.ui.ranking.chances import draw_chances
from portfolio.ui.ranking.fundamentals import draw_fundamentals
from portfolio.ui.ranking.portfolios import draw_portfolios
from portfolio.ui.shell import open_page

VIEWS = {
    "Fundamentals": draw_fundamentals,
    "Rank probabilities": draw_chances,
    "Rank portfolios": draw_portfolios,
}

space = open_page(
    "Ranking", "Which securities deserve a place? Rank them on fundamentals, or on their returns."
)

parts.tabs("ranking_view", VIEWS, space)
