"""Finds the work that no report records: the steps that an import has called complete, or has left out."""

from datetime import datetime, timedelta

from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet

from mes.plant.models import RouteStep

_ONE_CHANGE = timedelta(minutes=1)


def complete_steps(orders: QuerySet) -> QuerySet:
    """Returns these orders' complete steps, to be grouped by order id."""
    return RouteStep.objects.filter(route__order__in=orders, is_done=True).order_by().values_list("route__order")


def dropped_steps() -> QuerySet:
    """Returns the last versions of the steps removed from the front of a route, as exports leave out finished ones.

    An open step that the same change has added again under another number does not count.
    """
    earlier = RouteStep.objects.filter(route=OuterRef("route"), number__lte=OuterRef("number"))
    renumbered = RouteStep.history.filter(
        route=OuterRef("route"),
        group=OuterRef("group"),
        history_type="+",
        history_id__gt=OuterRef("history_id"),
        history_date__lt=OuterRef("history_date") + _ONE_CHANGE,
    )
    return RouteStep.history.filter(
        ~Exists(earlier), Q(is_done=True) | ~Exists(renumbered), history_type="-"
    ).order_by()


def first_news(orders: QuerySet) -> dict[int, datetime | None]:
    """Returns, by id, when an export first showed each order as begun. None means that it was so from the beginning."""
    steps = complete_steps(orders).annotate(Min("done_at"), from_the_first=Count("pk", filter=Q(done_at=None)))
    news = {order: None if from_the_first else learnt for order, learnt, from_the_first in steps}
    dropped = dropped_steps().filter(route__order__in=orders, route__steps__isnull=False).distinct()
    for order, is_done, done_at, removed_at in dropped.values_list(
        "route__order", "is_done", "done_at", "history_date"
    ):
        learnt = done_at if is_done else removed_at
        known = news.get(order, learnt)
        news[order] = learnt and known and min(learnt, known)
    return news
