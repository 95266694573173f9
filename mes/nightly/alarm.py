from django.utils import timezone

from mes.common.times import seconds_after
from mes.common.wording import moment
from mes.nightly.models import Night, NightlyJob

_GRACE_SECONDS = 30 * 60


def alarm() -> str:
    """Returns a warning if the nightly job failed, or is overdue to start or to end. Otherwise returns ""."""
    now, job, last = timezone.now(), NightlyJob.read(), Night.objects.of_this_plant().first()
    if last and last.failure and not last.seen_by:
        return f"{last} failed, and the released plan is unchanged. {last.failure}"
    if last and not last.ended_at and seconds_after(last.created_at, now) > _GRACE_SECONDS + 4 * job.time_limit:
        return f"{last} has not ended. See whether the worker is running."
    due = job.last_due(now)
    if (
        due
        and seconds_after(due, now) > _GRACE_SECONDS
        and not Night.objects.filter(date=due.date(), is_scheduled=True).exists()
    ):
        return (
            f"The nightly job was due {moment(due)} and has not begun. See whether Celery's beat and"
            " worker are running."
        )
    return ""
