"""How far the work has come and how long the rest will take: a bar, or a line now and then."""

import sys
import time
from collections.abc import Callable

_BAR = "{percentage:3.0f}%|{bar}| {desc}"
_LONG_SECONDS = 45.0  # of a run that is announced: under a minute, since the pace is a guess
_QUIET_SECONDS = 2.0  # of work, before the pace is trusted
_SECONDS_BETWEEN_LINES = 30.0


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:,.1f} h"


def _is_watched() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class Progress:
    """`forecast` is told once, of a long run, how many seconds are left."""

    def __init__(
        self, total: int, unit: str, threads: int, forecast: Callable[[float], object] | None = None
    ) -> None:
        self._total, self._unit, self._threads, self._forecast = total, unit, threads, forecast
        self._done, self._worked, self._is_announced = 0, 0.0, False
        self._start = self._last_line = time.monotonic()
        self._bar = None
        if _is_watched():
            from tqdm import tqdm

            self._bar = tqdm(total=total, bar_format=_BAR, leave=False, delay=0.5, miniters=1)

    def advance(self, count: int, seconds: float) -> None:
        """One thread took `seconds` for `count` more."""
        self._done += count
        self._worked += seconds / self._threads
        left = self._worked * (self._total - self._done) / self._done
        text = f"{self._done:,} of {self._total:,} {self._unit}s"
        text += f"; about {duration(left)} to go at this pace" * (self._done < self._total)
        if self._bar is not None:
            self._bar.set_description_str(text, refresh=False)
            self._bar.update(count)
        elif self._done < self._total and self._worked >= _QUIET_SECONDS:
            self._write_if_due(text, left)

    def _write_if_due(self, text: str, left: float) -> None:
        now = time.monotonic()
        is_news = not self._is_announced and left > _LONG_SECONDS
        if is_news:
            self._is_announced = True
            if self._forecast:
                self._forecast(left)
        # Ever fewer lines, so that a day's run writes under a hundred.
        if is_news or now - self._last_line >= max(
            _SECONDS_BETWEEN_LINES, (now - self._start) / 10
        ):
            self._last_line = now
            print(f"Done {text}.", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
