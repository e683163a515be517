"""The `frontier-desk` command."""

import sys
from pathlib import Path

from portfolio import commands


def app_folder() -> Path:
    """The folder of app.py: inside the package in a wheel, and above it in a checkout."""
    package = Path(__file__).parent
    return package / "_app" if (package / "_app").is_dir() else package.parent


def main() -> None:
    """Run a subcommand, or else start the app with flags such as `--server.port 8600`."""
    if sys.argv[1:] and sys.argv[1] in commands.NAMES:
        sys.exit(commands.run(sys.argv[1], sys.argv[2:]))

    from streamlit.web import cli

    cli.main(["run", str(app_folder() / "app.py"), *sys.argv[1:]], prog_name="frontier-desk")
