import gc

# Collecting garbage among the libraries as they load would only delay the first page.
gc.disable()
try:
    from portfolio.ui.app.shell import run_app
finally:
    gc.enable()

run_app()
