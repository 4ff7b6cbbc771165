"""A line that shows how far long work has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[str, int, int | None], object]

_PATIENCE_SECONDS = 1.0


class _Line:
    def __init__(self, delay: float) -> None:
        self._due = time.monotonic() + delay
        self._width = 0

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        if time.monotonic() >= self._due:
            amount = f" {100 * done // total}%" if total else f" {done:,}" if done else ""
            self._show(f"kernstop: {stage}...{amount}")

    def _show(self, text: str) -> None:
        # Notebooks follow a carriage return, but not a terminal's codes for erasing.
        print("\r" + text.ljust(self._width), end="" if text else "\r", file=sys.stderr, flush=True)
        self._width = len(text)

    def wipe(self) -> None:
        if self._width > 0:
            self._show("")


def _is_watched() -> bool:
    stream = sys.stderr
    is_notebook = type(stream).__module__.startswith("ipykernel")
    return is_notebook or (hasattr(stream, "isatty") and stream.isatty())


@contextmanager
def listening(progress: bool | Listener | None) -> Iterator[Listener | None]:
    """The listener that the option `progress` asks for."""
    if callable(progress):
        yield progress
    elif progress or (progress is None and _is_watched()):
        line = _Line(0 if progress else _PATIENCE_SECONDS)
        try:
            yield line
        finally:
            line.wipe()
    else:
        yield None
