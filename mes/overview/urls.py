from django.urls import path

from mes.overview.views import front_page, history

urlpatterns = [
    path("", front_page.overview, name="overview"),
    path("at-risk/", front_page.at_risk, name="at-risk"),
    path("data-check/", front_page.data_check, name="data-check"),
    path("history/", history.history, name="history"),
]
