from portfolio.ui.app.shell import draw_start, enter_shell

enter_shell()
draw_start()
