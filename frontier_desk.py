"""The `frontier-desk` command.

It stands outside the package so that the server can start, and the browser can load its scripts,
while the library is still being imported.
"""

import gc
import importlib
import sys
import threading
from pathlib import Path


def app_folder() -> Path:
    """The folder of app.py: inside the package in a wheel, and beside it in a checkout."""
    here = Path(__file__).parent
    packaged = here / "portfolio" / "_app"
    return packaged if packaged.is_dir() else here


def _import_app() -> None:
    """Every page imports this module first, so an early visitor waits for its lock."""
    gc.disable()
    try:
        importlib.import_module("portfolio.ui.app.shell")
    finally:
        gc.enable()


def main() -> None:
    """Run a subcommand, or else start the app with flags such as `--server.port 8600`."""
    if (arguments := sys.argv[1:]) and not arguments[0].startswith("-"):
        from portfolio import commands

        if arguments[0] in commands.NAMES:
            sys.exit(commands.run(arguments[0], arguments[1:]))

    from streamlit.web import cli

    if "--help" not in arguments:
        threading.Thread(target=_import_app, daemon=True).start()
    cli.main(["run", str(app_folder() / "app.py"), *arguments], prog_name="frontier-desk")


if __name__ == "__main__":
    main()
