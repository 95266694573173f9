from django.urls import include, path

from mes.planning.views import chart, compare, orders, overview, pins, plans, questions, release, runs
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
    path("plan.<suffix>", plans.plan_file, name="plan-file"),
    path("orders.<suffix>", plans.orders_file, name="orders-file"),
    path("figures.<suffix>", plans.figures_file, name="figures-file"),
    path("dispatch.<suffix>", plans.dispatch_file, name="dispatch-file"),
    path("what-if/", questions.what_if, name="what-if"),
    path("delivery/", questions.delivery, name="delivery"),
]

urlpatterns = [
    path("", overview.overview, name="overview"),
    path("at-risk/", overview.at_risk, name="at-risk"),
    path("data-check/", overview.data_check, name="data-check"),
    path("orders/", orders.orders, name="orders"),
    path("orders/<int:pk>/", orders.order, name="order"),
    path("pins/", pins.pins, name="pins"),
    path("plans/", runs.runs, name="runs"),
    path("plans/current/", in_the_current_plan, {"page": "plan"}, name="current-plan"),
    path("plans/current/delivery/", in_the_current_plan, {"page": "delivery"}, name="current-delivery"),
    path("plans/compare/", compare.compare, name="compare"),
    path("plans/compare/stop/", compare.stop_all, name="stop-all"),
    path("plans/<int:pk>/", include(_OF_A_PLAN)),
    path("runs/new/", runs.new_run, name="new-run"),
    path("runs/<int:pk>/", runs.run, name="run"),
    path("runs/<int:pk>/progress/", runs.run_progress, name="run-progress"),
    path("runs/<int:pk>/stop/", runs.stop_run, name="stop-run"),
    path("runs/<int:pk>/relax/", runs.relax_run, name="relax-run"),
    path("runs/<int:pk>/problem.json", runs.run_problem, name="run-problem"),
]
