"""These tasks run until they are stopped or released, and leave files that show which."""

import os
import time
from pathlib import Path

from portfolio.deadline import Deadline


def task(folder, index):
    """Wait for a file named "let-go". The first two tasks, in the caller, do not wait."""
    if index < 2:
        return None
    (marker := Path(folder, f"busy-{index}")).touch()
    try:
        while not Path(folder, "let-go").exists():
            Deadline(None).check()
            time.sleep(0.01)
    finally:
        marker.unlink()
    return os.getpid()


def is_busy(folder):
    return any(Path(folder).glob("busy-*"))


def eventually(condition):
    """Wait up to a minute for a condition to hold."""
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.02)
    raise AssertionError("It never happened.")
