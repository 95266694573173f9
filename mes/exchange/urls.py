from django.urls import path

from mes.exchange.views import exporting, importing

urlpatterns = [
    path("import/", importing.upload, name="import"),
    path("import/<uuid:token>/", importing.preview, name="import-preview"),
    path("import/<uuid:token>/progress/", importing.progress, name="import-progress"),
    path("import/demo/", importing.demo, name="demo"),
    path("export/", exporting.exports, name="export"),
    path("export/plant.<suffix>", exporting.plant, name="export-plant"),
    path("export/tables/<slug>.<suffix>", exporting.table, name="export-table"),
    path("export/templates/<part>.xlsx", exporting.template, name="template"),
]
