import csv

from playwright.sync_api import expect

from tests.helpers.plants import CLASHING, FORGE, SAMPLE, files, workbook
from tests.live.planner import PASSWORD, as_upload, create_account, gantt, go_to, start_run, upload
from tests.live.processes import Installation, stop


def test_a_new_user_uploads_a_workbook_runs_both_methods_and_reads_the_plans(flowline, page):
    sheets = {path.stem: list(csv.reader(path.read_text().splitlines())) for path in SAMPLE.iterdir()}
    create_account(page, flowline)
    upload(page, as_upload("plant.xlsx", workbook(**sheets)))
    for method, title in (("hia", "Heuristic insertion"), ("multi-pcp", "Constraint posting")):
        start_run(page, method)
        bars = gantt(page)
        assert bars["On time"] + bars["Late"] > 25
        assert min(bars["Late"], bars["Setup"]) > 0
        expect(page.locator(".head").first).to_contain_text(title)
        expect(page.get_by_role("list", name="Key figures")).to_contain_text("of 6 orders late")
    assert page.locator("#gantt .ytick").all_text_contents()[:2] == ["Saw", "Robot cell"]
    assert page.evaluate("document.getElementById('gantt').layout.xaxis.range[0]") == "2027-03-22 06:00:00"

    page.get_by_role("button", name="Zoom in").click()
    assert gantt(page) != bars
    page.get_by_role("button", name="Whole plan").click()
    assert gantt(page) == bars

    page.get_by_role("button", name="Sign out").click()
    page.goto(f"{flowline.url}/plans/1/")
    page.get_by_label("Username").fill("planner")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Plan 1")


def test_the_reference_steel_shop_is_planned_by_both_methods(flowline, page, reference_data):
    create_account(page, flowline)
    upload(page, reference_data / "plants" / "steel-30.xlsx")
    for method in ("hia", "multi-pcp"):
        start_run(page, method)
        assert sum(gantt(page).values()) > 60
        expect(page.get_by_role("list", name="Key figures")).to_contain_text("of 30 orders late")


def test_the_first_page_loads_the_demo_plant_and_plans_it(flowline, page):
    create_account(page, flowline, demo=True)
    assert gantt(page)["On time"] > 80
    go_to(page, "Overview")
    expect(page.get_by_role("list", name="Key figures")).to_contain_text("200 pallets")


def test_conflicting_deadlines_are_named_and_one_click_plans_with_them_as_due_dates(flowline, page):
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(**FORGE, orders=CLASHING)])
    go_to(page, "Start a run")
    page.get_by_label("Method", exact=True).select_option("pcp")
    page.get_by_text("Options of this method").locator("visible=true").click()
    expect(page.get_by_label("At a dead end")).to_be_visible()
    start_run(page, "pcp", seconds=60)  # it ends by itself, but narrows a conflict down only as time allows
    expect(page.get_by_role("heading", name="These deadlines cannot be met")).to_be_visible()
    expect(page.locator("tbody a")).to_have_text(["X", "Y"])
    page.get_by_role("button", name="Plan with these as due dates").click()
    assert gantt(page)["Late"] > 0
    expect(page.get_by_text("treated as due dates: X, Y")).to_be_visible()
    assert page.evaluate("document.getElementById('gantt').data.at(-1).hovertext")[0].startswith("Deadline of Z")


def test_a_long_run_shows_progress_goes_on_after_a_restart_and_keeps_its_best_plan_when_stopped(processes, page):
    flowline = Installation(processes)
    flowline.manage("generate_plant", "--pallets", "6000", "--start", "2027-03-22")
    flowline.serve()
    create_account(page, flowline)
    start_run(page, "auto", seconds=3000)
    expect(page.get_by_text("The best plan so far")).to_be_visible()
    page.wait_for_function("""() => {
        const heights = [...(document.querySelector('.curve .value')?.points ?? [])].map((point) => point.y);
        return heights.at(-1) > heights[0] && document.querySelector('.curve .bound').points.length > 1;
    }""")

    run_url = page.url
    page.goto("about:blank")
    stop(flowline.server)
    status = "from mes.runs.models import Run; print(Run.objects.get().status)"
    assert (flowline.server.returncode, flowline.manage("shell", "-v", "0", "-c", status)) == (0, "queued\n")
    flowline.serve(flowline.port)
    assert flowline.setup_link is None
    page.goto(run_url)
    expect(page.get_by_role("heading", name="Queued")).to_have_count(0)
    page.get_by_role("button", name="Stop").click()
    assert sum(gantt(page).values()) > 100
    expect(page.get_by_text("The run was stopped")).to_be_visible()
