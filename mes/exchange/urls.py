from django.urls import path

from mes.exchange import views

urlpatterns = [
    path("import/", views.upload, name="import"),
    path("import/demo/", views.demo, name="demo"),
]
