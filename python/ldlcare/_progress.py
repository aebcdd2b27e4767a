import inspect
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from typing import NamedTuple

from . import _petsc


class Step(NamedTuple):
    """One outer step: res1 as the iteration knows it, and the time since the solve began."""
    residual: float
    seconds: float
    inner_steps: int
    step_size: float


Monitor = Callable[[int, Step], object]
PAUSE_SECONDS = 2.0


class Observer:
    """Follows one call of _core, which sets `rank` before the work and `unused` after it."""

    def __init__(self, progress: bool | None, monitor: Monitor | None, last_call: bool = True) -> None:
        self.progress = progress
        self.monitor = monitor
        self.last_call = last_call
        self.rank = 0
        self.unused: list[str] = []
        self.began = self.last_line = time.monotonic()
        self.phase = self.state = "working"

    def say(self, text: str) -> None:
        if self.rank == 0 and sys.stderr is not None:
            print(text.rstrip(), file=sys.stderr, flush=True)
        self.last_line = time.monotonic()

    def say_state(self) -> None:
        self.say(f"ldlcare: {self.state} after {time.monotonic() - self.began:.1f} s")

    def on_start(self, overview: str) -> None:
        if self.progress:
            self.say(overview)

    def on_phase(self, phase: str) -> None:
        self.phase = self.state = phase
        if self.progress:
            self.say_state()

    def on_forecast(self, forecast: str) -> None:
        if self.progress is None or self.progress:
            self.say(f"ldlcare: {forecast}")

    def on_step(self, number: int, residual: float, seconds: float, inner_steps: int,
                step_size: float) -> None:
        self.state = f"{self.phase}, step {number}: residual {residual:.2e}"
        if self.progress:
            self.say_state()
        self.on_poll()
        if self.monitor is not None:
            self.monitor(number, Step(residual, seconds, inner_steps, step_size))

    def on_poll(self) -> None:
        if _petsc.is_exiting.is_set() and threading.current_thread().daemon:
            raise SystemExit
        wanted = self.progress is None or self.progress
        if wanted and time.monotonic() >= self.last_line + PAUSE_SECONDS:
            self.say_state()

    def on_end(self, summary: str) -> None:
        if self.progress:
            self.say(summary)
        if self.unused:
            warnings.warn(f"not used by this run, and perhaps misspelt: {', '.join(self.unused)}",
                          stacklevel=depth_in_package())


def depth_in_package() -> int:
    """The stack level, for the function that calls this, of the user's code."""
    stack = traceback.walk_stack(inspect.currentframe())
    packages = (frame.f_globals.get("__package__") for frame, _ in stack)
    return next((level for level, package in enumerate(packages) if package != __package__), 1)
