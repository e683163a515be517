"""Where the `frontier-desk` script of an earlier editable install looks for the command."""

from frontier_desk import main

__all__ = ["main"]
