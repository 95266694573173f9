"""The addresses of released pages still answer after their pages have moved."""

from uuid import uuid4

import pytest
from django.test import Client

from mes.common.roles import Role
from mes.runs.models import Run
from mes.server.redirects import MOVED
from tests.helpers.plants import load_sample

TOKEN = uuid4()
ADDRESSES = {
    "/downtime/7/": "/floor/downtime/7/",
    "/export/": "/exchange/export/",
    "/export/plant.xlsx": "/exchange/export/plant.xlsx",
    "/export/tables/machine-groups.csv": "/exchange/export/tables/machine-groups.csv",
    "/export/templates/plant.xlsx": "/exchange/export/templates/plant.xlsx",
    "/import/": "/exchange/import/",
    f"/import/{TOKEN}/": f"/exchange/import/{TOKEN}/",
    f"/import/{TOKEN}/progress/": f"/exchange/import/{TOKEN}/progress/",
    "/import/demo/": "/exchange/import/demo/",
    "/performance/": "/floor/performance/",
    "/pins/": "/plans/pins/",
    "/reports/": "/floor/reports/",
    "/reports/7/correct/": "/floor/reports/7/correct/",
    "/runs/7/relax/": "/plans/conflicts/7/relax/",
    "/runs/new/": "/plans/new/",
}
RUN = {"method": "edd", "objective": "makespan", "time_limit": 3}


@pytest.mark.parametrize("query", ["", "?reason=No+material%2F%C3%BC&run=1&run=2"])
def test_each_former_address_redirects_with_its_query_and_its_method(client, query):
    assert len(ADDRESSES) == len(MOVED)
    for former, present in ADDRESSES.items():
        for response in (client.get(former + query), client.post(former + query)):
            assert (response.status_code, response.url) == (308, present + query)


def test_a_form_that_was_opened_at_a_former_address_is_taken_only_with_its_token(admin_user):
    load_sample()
    client = Client(enforce_csrf_checks=True)
    client.force_login(admin_user)
    token = client.get("/runs/new/", follow=True).context["csrf_token"]
    assert "That form was not accepted" in client.post("/runs/new/", RUN, follow=True).text
    assert "Queued" in client.post("/runs/new/", RUN | {"csrfmiddlewaretoken": str(token)}, follow=True).text
    assert Run.objects.get().time_limit == 3


def test_a_former_address_needs_the_sign_in_and_the_role_of_its_page(client, signed_in):
    assert client.get("/pins/", follow=True).redirect_chain[-1][0] == "/accounts/login/?next=/plans/pins/"
    assert signed_in("otto", Role.OPERATOR).post("/runs/new/", RUN, follow=True).status_code == 403
