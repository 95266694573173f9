from django.contrib.auth.models import User

from mes.accounts.first_administrator import setup_path
from mes.orders.models import Order

PASSWORDS = {"username": "planner", "password1": "a long pass phrase", "password2": "a long pass phrase"}


def test_the_one_time_link_creates_one_administrator_and_then_no_more(client):
    path = setup_path()
    assert client.post("/accounts/setup/guess/", PASSWORDS).status_code == 404
    assert "too short" in client.post(path, PASSWORDS | {"password1": "x", "password2": "x"}).text
    assert client.post(path, PASSWORDS).url == "/"
    assert client.get("/admin/").status_code == 200
    assert client.post(path, PASSWORDS | {"username": "second"}).status_code == 404
    assert (User.objects.count(), setup_path(), Order.objects.count()) == (1, None, 0)
