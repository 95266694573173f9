"""A running run's line to its row: progress goes out, and a request to stop comes in."""

from django.utils import timezone

from mes.runs import lifecycle
from mes.runs.models import Run
from mes.runs.trace import Trace, thinned
from scheduler import Progress


class Heartbeat:
    """It beats on a thread of its own, so a long compilation does not look like a dead worker."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.progress = Progress("Reading the plant", 0, 0)
        self.trace: Trace = []
        self.must_stop = False

    def note(self, progress: Progress) -> None:
        self.progress = progress
        for name, value in list(progress.objective.items())[:1]:
            if self.trace and progress.seconds < self.trace[-1][0]:  # solving has begun again, with longer calendars
                self.trace = []
            self.trace = [*thinned(self.trace), (round(progress.seconds, 2), value, progress.bound[name])]

    def beat(self) -> None:
        progress, row = self.progress, lifecycle.held(self.run)
        best = list(progress.objective.items())
        row.update(
            heartbeat=timezone.now(), stage=progress.stage, fraction=progress.fraction, best=best, trace=self.trace
        )
        self.must_stop = not row.filter(stop_requested=False).exists()
