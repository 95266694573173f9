import re
from uuid import uuid4

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile

from mes.common.roles import Role, role_of
from mes.plant.models import Product
from tests.helpers.plants import ONE_MACHINE, files
from tests.helpers.routes import routes

TO_READ = dict.fromkeys(["terminals", "terminal", "tap"], Role.OPERATOR) | dict.fromkeys(
    [
        "new-run",
        "what-if",
        "release",
        "import",
        "import-preview",
        "import-progress",
        "add-order",
        "edit-order",
        "correct-report",
        *("guided-start", "start-hours", "start-machines", "start-product", "start-order", "start-plan"),
        "start-operators",
        "edit-routing",
    ],
    Role.PLANNER,
)
TO_POST = dict.fromkeys(["terminals", "terminal", "tap"], Role.OPERATOR) | dict.fromkeys(
    ["logout", "account"], Role.VIEWER
)


def test_a_stranger_is_sent_to_sign_in_from_everywhere(client):
    assert len(routes()) > 50
    for path in routes().values():
        for response in (client.get(path), client.post(path)):
            assert response.url == f"/accounts/login/?next={path}"


@pytest.mark.parametrize("role", Role)
def test_every_route_lets_in_exactly_the_roles_that_it_should(signed_in, role):
    client = signed_in("someone", role)
    Product.objects.create(name="So that the demo is not loaded", pallet_size=1)
    for name, path in sorted(routes().items(), key=lambda route: route[0] == "logout"):
        assert (client.get(path).status_code == 403) == (role < TO_READ.get(name, Role.VIEWER)), name
        assert (client.post(path).status_code == 403) == (role < TO_POST.get(name, Role.PLANNER)), name


@pytest.mark.parametrize("role", Role)
def test_planners_keep_master_data_and_only_administrators_accounts_and_the_nightly_job(signed_in, admin_client, role):
    client = signed_in("someone", role)
    paths = set(re.findall(r'href="(/admin/\w+/\w+/(?:add/)?)"', admin_client.get("/admin/").text))
    assert len(paths) > 25
    for path in paths:
        least = (
            Role.ADMINISTRATOR
            if path.startswith(("/admin/auth/", "/admin/accounts/", "/admin/nightly/"))
            else Role.PLANNER
        )
        assert client.get(path, follow=True).status_code == (403 if role < least else 200), path


def test_only_an_administrator_may_replace_the_plant(signed_in):
    uploads = [SimpleUploadedFile(*file) for file in files(**ONE_MACHINE)]
    assert (
        signed_in("anna", Role.PLANNER)
        .post("/exchange/import/", {"uploads": uploads, "replace": "on", "token": uuid4()})
        .status_code
        == 403
    )


def test_an_account_gets_its_role_in_the_admin_console_and_the_last_administrator_stays(
    admin_client, admin_user, client
):
    password = "a long pass phrase"
    admin_client.post(
        "/admin/auth/user/add/", {"username": "otto", "role": 2, "password1": password, "password2": password}
    )
    assert role_of(User.objects.get(username="otto")) == Role.OPERATOR
    assert client.post("/accounts/login/", {"username": "otto", "password": password}).url == "/terminals/"
    page = admin_client.post(
        f"/admin/auth/user/{admin_user.pk}/change/", {"username": "admin", "role": 3, "is_active": "on"}
    )
    assert "the only administrator" in page.text
