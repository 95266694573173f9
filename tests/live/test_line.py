from playwright.sync_api import expect

from tests.helpers.plants import LINE, files
from tests.live.planner import as_upload, assert_accessible, create_account, go_to, upload


def test_a_line_is_imported_scheduled_drawn_and_downloaded(flowline, page):
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(**LINE | {"loads": "load,recipe / <i>x</i>,R / y,R"})])
    go_to(page, "Plating lines")
    page.get_by_role("link", name="L", exact=True).click()
    assert_accessible(page)
    page.get_by_role("button", name="Start the run").click()
    chart = page.locator("#time-way")
    expect(chart).to_have_attribute("aria-busy", "false")
    strokes = chart.evaluate("""(chart) => [...chart.querySelectorAll('.js-line')].map(
        (path) => path.parentNode.parentNode.__data__[0].trace.name)""")
    assert [strokes.count(name) for name in ("Loaded", "Empty", "Soak", "Window")] == [6, 5, 4, 4]
    expect(chart).to_contain_text("<i>x</i>")
    assert_accessible(page)
    page.get_by_role("button", name="Zoom in").click()
    expect(page).to_have_url(f"{flowline.url}/lines/schedules/1/?seconds=45-134")
    with page.expect_download() as download:
        page.get_by_role("link", name="Move list as CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 7
