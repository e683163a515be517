from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.account.page import PURPOSE, TITLE, draw

draw(open_page(TITLE, PURPOSE))
