from portfolio.ui.app.shell import run_app

run_app()
