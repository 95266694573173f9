from django.urls import path

from mes.common.sessions import stays_signed_in
from mes.floor_pages.views import corrections, figures

urlpatterns = [
    path("", stays_signed_in(figures.board), name="board"),
    path("outside/", figures.outside, name="outside"),
    path("performance/", figures.figures, name="performance"),
    path("reports/", figures.reports, name="reports"),
    path("reports/<int:pk>/correct/", corrections.correct, name="correct-report"),
    path("downtime/<int:pk>/", corrections.downtime, name="downtime"),
]
