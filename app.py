from portfolio.ui.shell import run_app

run_app()
