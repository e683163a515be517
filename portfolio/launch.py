"""The `frontier-desk` command."""

import sys
from pathlib import Path


def app_folder() -> Path:
    """The folder of app.py: inside the package in a wheel, and above it in a checkout."""
    package = Path(__file__).parent
    return package / "_app" if (package / "_app").is_dir() else package.parent


def main() -> None:
    """Start the app. Arguments go to `streamlit run`, as in `--server.port 8600`."""
    from streamlit.web import cli

    cli.main(["run", str(app_folder() / "app.py"), *sys.argv[1:]], prog_name="frontier-desk")
