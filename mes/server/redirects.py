"""Redirects the old addresses of pages that have moved, for bookmarks and for tabs that were left open."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponsePermanentRedirect
from django.urls import path, reverse
from django.views.decorators.csrf import csrf_exempt

MOVED = {
    "downtime/<int:pk>/": "downtime",
    "export/": "export",
    "export/plant.<suffix>": "export-plant",
    "export/tables/<slug>.<suffix>": "export-table",
    "export/templates/<part>.xlsx": "template",
    "import/": "import",
    "import/<uuid:token>/": "import-preview",
    "import/<uuid:token>/progress/": "import-progress",
    "import/demo/": "demo",
    "performance/": "performance",
    "pins/": "pins",
    "reports/": "reports",
    "reports/<int:pk>/correct/": "correct-report",
    "runs/<int:pk>/relax/": "relax-run",
    "runs/new/": "new-run",
}
"""Each former route, and the name of the route that serves its page."""


@csrf_exempt
@login_not_required
def _redirect(request: HttpRequest, page: str, **arguments: object) -> HttpResponse:
    """Answers 308, so a form is posted again. The page itself checks the sign-in, the role and the form's token."""
    address, query = reverse(page, kwargs=arguments), request.META.get("QUERY_STRING")
    return HttpResponsePermanentRedirect(f"{address}?{query}" if query else address, preserve_request=True)


urlpatterns = [path(route, _redirect, {"page": page}) for route, page in MOVED.items()]
