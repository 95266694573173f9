"""From the release through the terminals to the replanned chart, in Chromium."""

import re
import signal
from email import message_from_bytes, policy
from socketserver import StreamRequestHandler, TCPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from tests.helpers.floor import THREE_STEPS
from tests.helpers.plants import SAMPLE, files
from tests.live.planner import (
    PASSWORD,
    as_upload,
    assert_accessible,
    create_account,
    follow,
    gantt,
    go_to,
    open_tab,
    tap,
    upload,
)
from tests.live.processes import Installation, stop, wait_for


def sign_in_as(page, name):
    page.get_by_role("button", name="Sign out").click()
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("navigation", name="Main")).to_contain_text(name)


def plan_from_now(page):
    go_to(page, "Start a run")
    page.get_by_label("Objective").select_option("makespan")
    page.get_by_label("Time limit").fill("0.3")
    page.get_by_role("button", name="Start the run").click()
    return gantt(page)


def test_decimal_quantities_go_out_to_a_supplier_and_come_back_in_any_order(flowline, page):
    create_account(page, flowline)
    tables = {
        "machines": "machine,group,kind / Plater,Plating,unlimited",
        "products": "product,description,unit / W,Wire,kg",
        "routings": "product,step,group,description,fixed minutes / W,10,Plating,Zinc plate,2400",
        "orders": "order,product,quantity / X,W,12.5 / Y,W,0.3",
    }
    upload(page, [as_upload(*file) for file in files(**tables)])
    page.goto(f"{flowline.url}/terminals/1/")
    for order in "XY":
        page.keyboard.type(f"{order}\n")
        expect(page.locator(".scanned")).to_contain_text("Zinc plate")
        tap(page, "Send out")
        expect(page.get_by_role("status")).to_have_text(f"Sent out: {order}, step 10.")
        page.wait_for_load_state()
    assert_accessible(page)
    page.goto(f"{flowline.url}/floor/")
    follow(page.get_by_role("link", name="Outside processing"))
    assert_accessible(page)
    follow(page.get_by_role("row", name="0.3 kg").get_by_role("link", name="Take back"))
    page.get_by_label("Scrap", exact=True).click()
    page.keyboard.type("0.1")
    expect(page.get_by_label("Good")).to_have_value("0.2")
    page.get_by_label("Handling").check()
    tap(page, "Take back")
    expect(page.get_by_role("status")).to_have_text("Taken back Y, step 10: 0.2 good, 0.1 scrap.")
    expect(page.locator("#out")).to_contain_text("12.5 kg")


def test_a_plan_is_released_worked_on_at_the_terminals_and_replanned(flowline, page):
    create_account(page, flowline)
    orders = "order,product,quantity / O,A,200"
    upload(page, [as_upload(*file) for file in files(**THREE_STEPS | {"orders": orders})])
    page.goto(f"{flowline.url}/admin/auth/user/add/")
    page.get_by_label("Username").fill("otto")
    page.get_by_label("Role").select_option(label="Operator")
    for field in ("#id_password1", "#id_password2"):
        page.locator(field).fill(PASSWORD)
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_role("link", name="Back to planning").click()
    plan_from_now(page)
    page.get_by_role("link", name="Release…").click()
    assert_accessible(page)
    tap(page, "Release it")
    expect(page.locator(".plan-head")).to_contain_text("Released by planner")
    page.goto(f"{flowline.url}/orders/1/labels/")
    expect(page.locator(".labels svg")).to_have_count(2)
    assert_accessible(page)

    sign_in_as(page, "otto")
    page.set_viewport_size({"width": 1024, "height": 768})
    page.get_by_role("link", name="Saw").click()
    tap(page, "Start setup")
    tap(page, "Start")
    page.get_by_label("made so far").fill("40")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("Started")
    tap(page, "Report quantity so far")
    expect(page.locator("#present")).to_contain_text("40 good so far")
    page.get_by_label("Scrap", exact=True).fill("5")
    expect(page.get_by_label("Good")).to_have_value("95")
    tap(page, "Finish")
    assert page.get_by_label("Handling").evaluate("(reason) => reason.validity.valueMissing")
    page.get_by_label("Handling").check()
    assert_accessible(page)
    assert min(button.bounding_box()["height"] for button in page.get_by_role("button").all()) >= 64
    tap(page, "Finish")
    expect(page.get_by_role("status")).to_have_text("Finished O/1, step 1: 95 good, 5 scrap.")
    page.get_by_text("Machine down…").click()
    page.get_by_label("Tooling").check()
    page.get_by_label("1 day").check()
    tap(page, "Machine is down")
    expect(page.get_by_role("button", name="Machine is up")).to_be_visible()

    page.get_by_role("link", name="Leave").click()
    follow(page.get_by_role("link", name="Laser"))
    page.keyboard.type(f"{flowline.url}/pallets/2/\n")  # as a scanner does, with no field chosen
    page.locator(".scanned").get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#present")).to_contain_text("O/2")
    page.get_by_role("link", name="Leave").click()

    sign_in_as(page, "planner")
    page.set_viewport_size({"width": 1440, "height": 1000})
    expect(page.get_by_role("main")).to_contain_text("Saw is down")
    expect(page.locator("#at-risk")).to_contain_text("None.")
    assert_accessible(page)
    go_to(page, "Floor board")
    expect(page.locator(".tile.running")).to_contain_text("O/2, step 1")
    assert_accessible(page)
    page.goto(f"{flowline.url}/pallets/1/")
    expect(page.locator("#history tbody tr")).to_have_count(4)
    assert_accessible(page)
    page.get_by_role("link", name=re.compile("^O$")).click()
    tap(page, "Add a make-up pallet")
    plan_from_now(page)
    expect(page.get_by_text("Against the released plan 1")).to_be_visible()
    page.get_by_role("button", name="Now").click()
    bars = gantt(page)
    assert (bars["Reported"], bars["Down"]) == (2, 1)
    open_tab(page, "Operations")
    rows = [re.split(r"\s+", text.strip())[1:6] for text in page.locator("tbody tr").all_inner_texts()]
    assert sorted(" ".join(row) for row in rows if row[1] != "3") == [
        "1 2 Booth A 95",
        "2 1 Laser A 100",
        "2 2 Booth A 100",
        "3 1 Laser A 5",
        "3 2 Booth A 5",
    ]
    for name in ("Performance", "History", "Nightly job"):
        go_to(page, name)
        assert_accessible(page)


def test_a_tap_that_finds_no_server_keeps_what_was_typed_and_can_be_sent_again(processes, page, expected_errors):
    expected_errors += ["net::ERR_", "htmx:", "status of 403"]
    flowline = Installation(processes)
    flowline.serve()
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(**THREE_STEPS | {"orders": "order,product,quantity / O,A,100"})])
    page.goto(f"{flowline.url}/terminals/1/?scan=O/1")
    tap(page, "Start")
    page.get_by_label("Scrap", exact=True).fill("5")
    page.get_by_label("Handling").check()
    page.wait_for_load_state()

    stop(flowline.server, signal.SIGKILL)
    tap(page, "Finish")
    expect(page.get_by_text("has not confirmed the last tap")).to_be_in_viewport()
    expect(page.get_by_role("status")).to_have_count(0)
    flowline.serve(flowline.port)
    tap(page, "Finish")
    expect(page.get_by_role("status")).to_have_text("Finished O/1, step 1: 95 good, 5 scrap.")

    page.wait_for_load_state()
    page.context.clear_cookies(name="csrftoken")
    page.get_by_text("Machine down…").click()
    page.get_by_label("Tooling").check()
    tap(page, "Machine is down")
    expect(page.get_by_role("heading", name="That form was not accepted")).to_be_visible()


class MailServer(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                self.server.letters.append(
                    message_from_bytes(b"".join(iter(self.rfile.readline, b".\r\n")), policy=policy.default)
                )
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@pytest.fixture
def mail_server():
    with TCPServer(("127.0.0.1", 0), MailServer) as server:
        server.letters = []
        Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


MISSED = """
from mes.nightly.models import NightlyJob
NightlyJob(is_on=True, releases=True, time_limit=0.2, recipients="anna@example.com").save()
NightlyJob.objects.update(on_since=None)
"""


@pytest.mark.parametrize("under", ["serve", pytest.param("beat", marks=pytest.mark.xdist_group("migrated_postgresql"))])
def test_the_nightly_job_runs_by_itself_and_sends_its_summary(processes, mail_server, under, request):
    settings = {"MES_SILENCE_SECONDS": "8", "EMAIL_URL": f"smtp://127.0.0.1:{mail_server.server_address[1]}"}
    if under == "beat":
        settings |= {
            "REDIS_URL": request.getfixturevalue("redis_url"),
            "DATABASE_URL": request.getfixturevalue("postgresql_url"),
        }
    flowline = Installation(processes, **settings)
    flowline.manage("import_plant", SAMPLE)
    flowline.manage("shell", "-c", MISSED)
    if under == "beat":
        flowline.start_worker()
        flowline.start_beat()
    else:
        flowline.serve()
    [letter] = wait_for(lambda: mail_server.letters, "the summary")
    assert letter["Subject"].endswith("is done")
    assert "Plan 1 is released." in letter.get_content()
