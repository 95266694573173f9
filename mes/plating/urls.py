from django.urls import path

from mes.plating import views

urlpatterns = [
    path("", views.lines, name="lines"),
    path("<int:pk>/", views.line, name="line"),
    path("schedules/<int:pk>/", views.schedule, name="line-schedule"),
    path("schedules/<int:pk>/diagram.json", views.diagram_data, name="line-diagram"),
    path("schedules/<int:pk>/moves.<suffix>", views.moves, name="line-moves"),
]
