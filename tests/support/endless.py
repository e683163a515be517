"""Work that goes on until it is stopped or let go, and leaves files that show which."""

import os
import time
from pathlib import Path

from portfolio.deadline import Deadline


def task(folder, at):
    """The first two tasks stay in the caller's process, and are quick."""
    if at < 2:
        return None
    (mark := Path(folder, f"busy-{at}")).touch()
    try:
        while not Path(folder, "let-go").exists():
            Deadline(None).check()
            time.sleep(0.01)
    finally:
        mark.unlink()
    return os.getpid()


def is_busy(folder):
    return any(Path(folder).glob("busy-*"))


def eventually(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.02)
    raise AssertionError("It never happened.")
