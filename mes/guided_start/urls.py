from django.urls import path

from mes.guided_start.views import work_centres

urlpatterns = [path("", work_centres.guided_start, name="guided-start")]
