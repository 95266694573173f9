from django.urls import path

from mes.plating import views

urlpatterns = [
    path("lines/", views.lines, name="lines"),
    path("lines/<int:pk>/", views.line, name="line"),
    path("lines/schedules/<int:pk>/", views.schedule, name="line-schedule"),
    path("lines/schedules/<int:pk>/diagram.json", views.diagram_data, name="line-diagram"),
    path("lines/schedules/<int:pk>/moves.<suffix>", views.moves, name="line-moves"),
]
