from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.long_horizon.page import PURPOSE, TITLE, draw

draw(open_page(TITLE, PURPOSE))
