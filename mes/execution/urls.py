from django.urls import path

from mes.execution.views import figures, history, pallets, terminal
from mes.sessions import stays_signed_in

urlpatterns = [
    path("floor/", stays_signed_in(figures.board), name="board"),
    path("performance/", figures.figures, name="performance"),
    path("reports/", figures.reports, name="reports"),
    path("reports/<int:pk>/correct/", pallets.correct, name="correct-report"),
    path("downtime/<int:pk>/", pallets.downtime, name="downtime"),
    path("terminals/", terminal.terminals, name="terminals"),
    path("terminals/<int:pk>/", terminal.terminal, name="terminal"),
    path("terminals/<int:pk>/tap/", terminal.tap, name="tap"),
    path("pallets/<int:pk>/", pallets.pallet, name="pallet"),
    path("pallets/scan/", pallets.scan, name="scan"),
    path("orders/<int:order_pk>/pallets/<int:number>/", pallets.pallet_by_number, name="pallet-by-number"),
    path("orders/<int:order_pk>/labels/", pallets.labels, name="labels"),
    path("history/", history.history, name="history"),
]
