import time
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from mes.common.commands import DatabaseCommand
from mes.nightly.job import advance
from mes.nightly.models import Night
from mes.planning.plant_runs import starting
from mes.planning.plant_runs.work import plan_for_a_command
from mes.runs.models import Run
from mes.runs.stop_signals import shutting_down_on_signals


class Command(DatabaseCommand):
    help = "Do the nightly job now. It uses the settings in the admin console, even if it is switched off there."

    def handle(self, *arguments: Any, **options: Any) -> None:
        night = Night.objects.create(date=timezone.localdate(), is_scheduled=False)
        claimed: list[Run] = []

        def start_here(**request: Any) -> Run:
            claimed[:] = [starting.create_claimed(**request)]  # called again after a database outage
            return claimed[0]

        with shutting_down_on_signals():
            advance(night.pk, start_here)
            for run in claimed:
                plan_for_a_command(run)
        while True:
            with shutting_down_on_signals():
                advance(night.pk)
            night.refresh_from_db()
            if night.ended_at:
                break
            time.sleep(1)  # a worker has claimed the next stage
        for sentence in night.summary:
            self.stdout.write(sentence)
        if night.failure:
            raise CommandError(f"The nightly job failed, and the released plan is unchanged. {night.failure}")
