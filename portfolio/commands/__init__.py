"""The subcommands of `frontier-desk`.

Each is a module here, which is imported only when it runs. Its docstring is its help. It has
`add_arguments(parser)`, and `run(arguments)`, which returns the exit status.
"""

import argparse
import importlib
import io
import sys

from portfolio.commands.output import complain
from portfolio.errors import PortfolioError

NAMES = ("workspaces",)


def run(name: str, arguments: list[str]) -> int:
    command = importlib.import_module(f"{__name__}.{name}")
    parser = argparse.ArgumentParser(prog=f"frontier-desk {name}", description=command.__doc__)
    command.add_arguments(parser)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return command.run(parser.parse_args(arguments))
    except PortfolioError as error:
        complain(str(error))
        return 1
