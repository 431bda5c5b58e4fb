"""A line on the terminal that says how far long work has come."""

from __future__ import annotations

import sys
import time

QUIET_SECONDS = 2.0
_SECONDS_APART = 0.2


class Progress:
    """Shows nothing for short work, or unless the standard error is a terminal.

    As a context manager, it erases its line when the work ends or fails.
    """

    def __init__(self, doing: str, total: int) -> None:
        self._doing, self._total, self._done = doing, max(total, 1), 0
        self._is_watched = sys.stderr is not None and sys.stderr.isatty()
        self._start = time.monotonic()
        self._next = self._start + QUIET_SECONDS
        self._width = 0

    def advance(self, amount: int) -> None:
        """Count `amount` more of the total as done."""
        self._done += amount
        if not (self._is_watched and self._done) or (now := time.monotonic()) < self._next:
            return
        self._next = now + _SECONDS_APART
        share = self._done / self._total
        left = (now - self._start) * (1 - share) / share
        self._show(f"fillz: {self._doing}: {share:.0%}, about {left:.0f} s left")

    def _show(self, text: str) -> None:
        print(text.ljust(self._width), end="\r", file=sys.stderr, flush=True)
        self._width = len(text)

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *error: object) -> None:
        if self._width:
            self._show("")
