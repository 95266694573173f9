"""Writes the nightly job's summary for the planners, and mails it."""

from mes.common.wording import some
from mes.nightly.mail import send_to
from mes.nightly.models import Night, NightlyJob
from mes.planning.analysis.compare import moved_orders
from mes.planning.analysis.kpis import change, key_figures
from mes.planning.models import Plan

_FIGURES = ("Orders on time", "Weighted delay", "Setup time")


def compare(released: Plan | None, plan: Plan) -> list[str]:
    figures = []
    for before, kpi in zip(key_figures(released or plan), key_figures(plan), strict=True):
        if kpi.title in _FIGURES:
            figures.append(
                f"{kpi.title.lower()} {kpi.value}" + f" (released: {before.value})" * bool(change(before, kpi))
            )
    sentences = [f"{plan}: {', '.join(figures)}."]
    rows = [row for row in moved_orders(released, plan) if row["end"]] if released else []
    newly_late = [row["name"] for row in rows if (row["lateness"] or 0) > 0 >= (row["was_lateness"] or 0)]
    recovered = [row["name"] for row in rows if (row["was_lateness"] or 0) > 0 >= (row["lateness"] or 0)]
    left_out = list(plan.orders.exclude(cause="").values_list("name", flat=True))
    for words, names in (("Newly late", newly_late), ("No longer late", recovered), ("Could not be planned", left_out)):
        if names:
            sentences.append(f"{words}: {some(names, 'order')}.")
    return [*sentences, *plan.notes]


def send(night: Night, job: NightlyJob) -> None:
    """Mails the summary, if the job has recipients. Failures to send are added to the summary."""
    if not job.addresses:
        return
    subject = f"Flowline: {str(night)[0].lower()}{str(night)[1:]} {'FAILED' if night.failure else 'is done'}"
    failure = [night.failure, "The released plan is unchanged."] if night.failure else []
    if not_sent := send_to(job.addresses, subject, "\n\n".join([*failure, *night.summary]) + "\n"):
        night.summary += not_sent
        night.save(update_fields=["summary"])
