"""A person with a browser and a program with a token, as a running server sees them."""

import csv
import io
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urljoin, urlsplit

import requests

from tests.live.processes import PATIENCE, wait_for

PASSWORD = "a long pass phrase"


def csv_rows(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


class Client:
    def __init__(self, site):
        self.site, self.session = site, requests.Session()
        self.session.trust_env = False  # no proxy

    def request(self, method, address, **options):
        return self.session.request(method, self.site.url + address, timeout=PATIENCE, **options)


class Api(Client):
    def __init__(self, site, token):
        super().__init__(site)
        self.session.headers["Authorization"] = f"Bearer {token}"

    def get(self, path, **query):
        return self._json(self.request("GET", f"/api/v1/{path}", params=query))

    def rows(self, path, **query):
        return self.get(path, limit=5000, **query)["items"]

    def post(self, path, body=None, files=(), **query):
        files = [("files", file) for file in files]
        return self._json(self.request("POST", f"/api/v1/{path}", json=body, files=files, params=query))

    def ended(self, run):
        return wait_for(lambda: (state := self.get(f"runs/{run}"))["ended_at"] and state, f"the end of run {run}")

    def released_plan(self):
        [plan] = self.rows("plans", status="released")
        return plan["id"]

    def _json(self, response):
        assert response.ok, f"{response.url}: {response.text}"
        return response.json()


class Browser(Client):
    def sign_in(self, name, password=PASSWORD):
        return self.open("/accounts/login/").submit("password", {"username": name, "password": password})

    def open(self, address, status=200, **query):
        return self.page(self.request("GET", address, params=query), status)

    def post(self, address, values=(), files=(), status=200):
        """`values` is a dictionary. As a page's script would, it adds the token against forged requests."""
        headers = {"X-CSRFToken": self.session.cookies["csrftoken"]}
        return self.page(self.request("POST", address, data=dict(values), files=files, headers=headers), status)

    def page(self, response, status):
        assert response.status_code == status, f"{response.url}: {response.status_code} {response.text[:2000]}"
        return Page(self, response)


@dataclass
class Form:
    """`values` are what a browser would send. `buttons` has, by its label, each one's address and what it adds."""

    action: str
    is_posted: bool
    values: dict = field(default_factory=dict)
    names: set = field(default_factory=set)
    buttons: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)


class Page(HTMLParser):
    def __init__(self, browser, response):
        super().__init__()
        self.browser, self.response, self.path = browser, response, urlsplit(response.url).path
        self.address = response.url.removeprefix(browser.site.url)
        self.links, self.forms, self._words = [], [], []
        self._form, self._select, self._opened = Form("", False), None, {}
        if response.headers.get("Content-Type", "").startswith("text/html"):
            self.feed(response.text)
        self.text = " ".join("".join(self._words).split())

    def form(self, button):
        """The first that has a button with this label, or a field of this name."""
        found = [form for form in self.forms if button in form.buttons or button in form.names]
        assert found, f'{self.address} has no "{button}": {self.text}'
        return found[0]

    def submit(self, button, values=(), files=(), status=200):
        """An option is chosen by its label or its value. None empties a field."""
        form, values = self.form(button), dict(values)
        for name, value in values.items():
            assert name in form.names or "-" in name, f"{self.address} has no field {name}"  # "-": an added row
            if not isinstance(value, list):
                values[name] = form.options.get(name, {}).get(value, value)
        action, added = form.buttons.get(button, (form.action, {}))
        return self.browser.post(action, form.values | added | values, files, status)

    def handle_starttag(self, tag, attributes):
        given, form = dict(attributes), self._form
        name, kind = given.get("name"), given.get("type")
        self._opened[tag] = given, len(self._words)
        if tag in ("td", "th", "dd", "dt", "p", "li", "div"):
            self._words.append(" ")
        if tag == "a" and given.get("href"):
            self.links.append(urljoin(self.address, given["href"]))
        elif tag == "form":
            self._form = Form(urljoin(self.address, given.get("action") or ""), given.get("method") == "post")
            self.forms.append(self._form)
        elif tag == "input" and kind == "submit":
            self._add_button(given["value"], given)
        elif tag in ("input", "select", "textarea") and name:
            form.names.add(name)
            self._select = given if tag == "select" else None
            if kind in ("checkbox", "radio"):
                form.values |= {name: given.get("value", "on")} if "checked" in given else {}
            elif tag == "input" and kind != "file":
                form.values[name] = given.get("value", "")

    def handle_endtag(self, tag):
        given, first = self._opened.pop(tag, ({}, len(self._words)))
        form, name, text = self._form, given.get("name"), "".join(self._words[first:]).strip()
        if tag == "form":
            self._form = Form("", False)
        elif tag == "button" and "disabled" not in given:
            self._add_button(text, given)
        elif tag == "textarea":
            form.values[name] = text
        elif tag == "option" and self._select:
            name, value = self._select["name"], given.get("value", text)
            form.options.setdefault(name, {})[text] = value
            if "selected" in given or name not in form.values:
                form.values[name] = value

    def _add_button(self, label, given):
        action = urljoin(self.address, given.get("formaction", self._form.action))
        added = {given["name"]: given.get("value", "")} if "name" in given else {}
        self._form.buttons.setdefault(label, (action, added))

    def handle_data(self, data):
        self._words.append(data)
