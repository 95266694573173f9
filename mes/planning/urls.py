from django.urls import include, path

from mes.planning.views import chart, compare, pins, plans, questions, release, runs, who_is_where
from mes.planning.views.common import in_the_current_plan

_OF_A_PLAN = [
    path("", chart.chart, name="plan"),
    path("gantt.json", chart.gantt, name="gantt"),
    path("details/", chart.details, name="plan-details"),
    path("move/", chart.move, name="move"),
    path("undo/", chart.undo, name="undo"),
    path("pin/", chart.pin, name="pin"),
    path("release/", release.release_plan, name="release"),
    path("retime/", release.retime, name="retime"),
    path("figures/", plans.figures, name="plan-figures"),
    path("orders/", plans.orders, name="plan-orders"),
    path("orders/<int:order_pk>/", plans.order, name="plan-order"),
    path("orders/<int:order_pk>/alone/", plans.order_alone, name="order-alone"),
    path("pallets/", plans.pallets, name="plan-pallets"),
    path("operations/", plans.operations, name="plan-operations"),
    path("dispatch/", plans.dispatch, name="plan-dispatch"),
    path("who-is-where/", who_is_where.who_is_where, name="who-is-where"),
    path("who-is-where.<suffix>", who_is_where.who_is_where_file, name="who-is-where-file"),
    path("plan.<suffix>", plans.plan_file, name="plan-file"),
    path("orders.<suffix>", plans.orders_file, name="orders-file"),
    path("figures.<suffix>", plans.figures_file, name="figures-file"),
    path("dispatch.<suffix>", plans.dispatch_file, name="dispatch-file"),
    path("what-if/", questions.what_if, name="what-if"),
    path("delivery/", questions.delivery, name="delivery"),
]

urlpatterns = [
    path("", runs.runs, name="runs"),
    path("current/", in_the_current_plan, {"page": "plan"}, name="current-plan"),
    path("current/delivery/", in_the_current_plan, {"page": "delivery"}, name="current-delivery"),
    path("compare/", compare.compare, name="compare"),
    path("compare/stop/", compare.stop_all, name="stop-all"),
    path("<int:pk>/", include(_OF_A_PLAN)),
    path("pins/", pins.pins, name="pins"),
    path("new/", runs.new_run, name="new-run"),
    path("conflicts/<int:pk>/", runs.conflict, name="conflict"),
    path("conflicts/<int:pk>/relax/", runs.relax_run, name="relax-run"),
]
