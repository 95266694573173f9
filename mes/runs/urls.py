from django.urls import path

from mes.runs import views

urlpatterns = [
    path("<int:pk>/", views.run, name="run"),
    path("<int:pk>/progress/", views.run_progress, name="run-progress"),
    path("<int:pk>/stop/", views.stop_run, name="stop-run"),
    path("<int:pk>/problem.json", views.run_problem, name="run-problem"),
]
