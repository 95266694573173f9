"""Saves a run's progress and polls for a stop request."""

from django.utils import timezone

from mes.runs import lifecycle
from mes.runs.models import Run
from mes.runs.trace import Trace, thinned
from scheduler import Progress


class Heartbeat:
    """Holds a run's latest progress.

    `beat` runs on its own thread, so a long compilation does not look like a dead worker.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.progress = Progress("Reading the plant", 0, 0)
        self.trace: Trace = []
        self.must_stop = False

    def note(self, progress: Progress) -> None:
        """Keeps the engine's progress in memory, and adds the first objective to the trace."""
        self.progress = progress
        for name, value in list(progress.objective.items())[:1]:
            if self.trace and progress.seconds < self.trace[-1][0]:  # the run has restarted, with longer calendars
                self.trace = []
            self.trace = [*thinned(self.trace), (round(progress.seconds, 2), value, progress.bound[name])]

    def beat(self) -> None:
        """Saves the progress, and sets `must_stop` if a stop was requested or the worker has lost its claim."""
        progress, row = self.progress, lifecycle.claimed_row(self.run)
        best = list(progress.objective.items())
        row.update(
            heartbeat=timezone.now(), stage=progress.stage, fraction=progress.fraction, best=best, trace=self.trace
        )
        self.must_stop = not row.filter(stop_requested=False).exists()
