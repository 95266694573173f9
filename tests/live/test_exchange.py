import os
import subprocess
import sys

from playwright.sync_api import expect

from tests.helpers.plants import LINE, ONE_MACHINE, files
from tests.live.erp import Erp
from tests.live.planner import as_upload, assert_accessible, create_account, gantt, go_to, tap, upload
from tests.live.processes import ROOT, Installation


def test_a_strange_file_is_mapped_asked_about_imported_and_exported(flowline, page):
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(**ONE_MACHINE)])
    go_to(page, "Import")
    assert_accessible(page)
    content = "Rendelés;SKU;Qty;Due\nO;A;5;03/04/2027".encode()
    page.get_by_label("Workbooks or CSV files").set_input_files([as_upload("lista.csv", content)])
    tap(page, "Preview")
    for label, answer in (
        ("What lista.csv is", "orders"),
        ("What Rendelés is", "order"),
        ("Order of dates", "day-first"),
    ):
        page.get_by_label(label).select_option(answer)
        assert_accessible(page)
        tap(page, "Check again")
    expect(page.locator("#changes")).to_contain_text("due Sat 03 Apr 2027, the day's end")
    tap(page, "Import")
    expect(page.get_by_role("heading", name="Imported")).to_be_visible()
    go_to(page, "Export")
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("row", name="Orders").get_by_role("link", name="CSV").click()
    assert "O,A,5,2027-04-04T00:00:00+02:00" in download.value.path().read_text("utf-8-sig")


def test_one_sheet_is_previewed_in_few_words_and_planned_with_one_button(flowline, page):
    create_account(page, flowline)
    go_to(page, "Import")
    groups = ("Saw", "Press", "Sander", "Router", "Bench", "Spray booth")
    [machines] = files(machines=" / ".join(["machine,group", *(f"{group} 1,{group}" for group in groups)]))
    sheet = as_upload("export.csv", (ROOT / "docs" / "work-orders.csv").read_bytes())
    page.get_by_label("Workbooks or CSV files").set_input_files([sheet, as_upload(*machines)])
    tap(page, "Preview")
    expect(page.locator("#changes")).to_contain_text("4 orders with 12 operations, of which 1 is complete.")
    assert_accessible(page)
    tap(page, "Import")
    assert_accessible(page)
    tap(page, "Plan the orders")
    assert sum(gantt(page).values()) >= 11


def test_the_apis_documentation_works_without_the_internet(flowline, page):
    create_account(page, flowline)
    go_to(page, "planner")
    page.get_by_label("Name").fill("ERP")
    page.get_by_role("button", name="Make a token").click()
    secret = page.get_by_label("Copy the new token").input_value()
    assert_accessible(page)
    page.get_by_role("link", name="API").click()
    page.get_by_role("button", name="Authorize").click()
    page.locator(".modal-ux input").fill(secret)
    page.keyboard.press("Enter")
    page.locator(".modal-ux .btn-done").click()
    page.get_by_text("Who Am I").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("administrator")


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(
    processes, postgresql_url, redis_url, tmp_path
):
    """On PostgreSQL, which is the stricter. No worker listens, so the runs that it starts stay queued."""
    flowline = Installation(processes, DATABASE_URL=postgresql_url, REDIS_URL=redis_url)
    for name, content in files(**LINE):
        (tmp_path / name).write_bytes(content)
    token = Erp(flowline).as_program["Authorization"]
    flowline.manage("import_plant", tmp_path)
    flowline.manage("plan", "--method", "edd")
    flowline.serve()
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{flowline.url}/api/v1/openapi.json", "--seed", "1"]
    command += ["--header", f"Authorization: {token}", "--checks", checks, "--phases", "fuzzing"]
    command += ["--max-examples", os.getenv("API_EXAMPLES", "3"), "--generation-database", "none", "--no-color"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
