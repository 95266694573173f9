from django.urls import path

from mes.planning.views import overview, plans, runs

urlpatterns = [
    path("", overview.overview, name="overview"),
    path("data-check/", overview.data_check, name="data-check"),
    path("plans/", runs.runs, name="runs"),
    path("plans/<int:pk>/", plans.plan, name="plan"),
    path("plans/<int:pk>/gantt.json", plans.gantt, name="gantt"),
    path("plans/<int:pk>/plan.csv", plans.plan_csv, name="plan-csv"),
    path("runs/new/", runs.new_run, name="new-run"),
    path("runs/<int:pk>/", runs.run, name="run"),
    path("runs/<int:pk>/progress/", runs.run_progress, name="run-progress"),
    path("runs/<int:pk>/stop/", runs.stop_run, name="stop-run"),
    path("runs/<int:pk>/relax/", runs.relax_run, name="relax-run"),
    path("runs/<int:pk>/problem.json", runs.run_problem, name="run-problem"),
]
