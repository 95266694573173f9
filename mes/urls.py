from django.contrib import admin
from django.urls import include, path

from mes.server.health import health

admin.site.site_header = admin.site.site_title = "Flowline"
admin.site.index_title = "Admin console"
admin.site.site_url = None  # the header has its own link back

handler400 = "mes.server.guards.bad_request"
handler500 = "mes.server.guards.server_error"

urlpatterns = [
    path("health/", health, name="health"),
    path("", include("mes.overview.urls")),
    path("orders/", include("mes.order_pages.urls")),
    path("pallets/", include("mes.pallet_pages.urls")),
    path("materials/", include("mes.material_pages.urls")),
    path("start/", include("mes.guided_start.urls")),
    path("floor/", include("mes.floor_pages.urls")),
    path("terminals/", include("mes.terminals.urls")),
    path("plans/", include("mes.planning.urls")),
    path("runs/", include("mes.runs.urls")),
    path("lines/", include("mes.plating.urls")),
    path("exchange/", include("mes.exchange.urls")),
    path("nightly/", include("mes.nightly.urls")),
    path("accounts/", include("mes.accounts.urls")),
    path("api/v1/", include("mes.api.urls")),
    path("admin/", admin.site.urls),
    path("", include("mes.server.redirects")),
]
