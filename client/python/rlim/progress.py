"""Progress reports of long calls."""

import sys
from typing import Union

from .connection import Progress

#: A function that is told the share done, or True to show that on standard error.
ProgressChoice = Union[Progress, bool, None]


def _show(done: float) -> None:
    print(f"rlim: {done:4.0%}", end="\r", file=sys.stderr, flush=True)


def _ignore(done: float) -> None:
    """Progress is always asked for: it tells a long simulation from a dead daemon."""


def reporter(choice: ProgressChoice) -> Progress:
    return choice if callable(choice) else _show if choice else _ignore
