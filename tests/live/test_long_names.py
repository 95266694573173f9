import pytest

from tests.live.planner import as_upload, create_account, gantt, tap

ORDER, PRODUCT, GROUP, NOTE = "O" * 96, "P" * 96, "G" * 96, "N" * 1500
ROWS = [
    "Order,Part,Part Desc,Qty,Customer,Note,Op No,Op Description,Work Centre,Run Min/Pc,Setting",
    *(
        f"{ORDER},{PRODUCT},{'D' * 190},10,{'C' * 190},{NOTE},{step},{'S' * 190},{GROUP},6,{'T' * 90}"
        for step in (1, 2)
    ),
]
OVERFLOW = "document.documentElement.scrollWidth - innerWidth"


@pytest.fixture
def planned(flowline, page):
    page.set_viewport_size({"width": 1440, "height": 900})
    create_account(page, flowline)
    page.get_by_label("Workbooks or CSV files").set_input_files(as_upload("export.csv", "\n".join(ROWS).encode()))
    for button in ("Preview", "Import"):
        tap(page, button)
    page.get_by_role("spinbutton").fill("2")  # a group that is named like its one machine has no label
    tap(page, "Save and plan")
    gantt(page)
    return page


def test_long_names_stay_off_the_bars_and_within_the_window(planned):
    page = planned
    group, row = (page.locator(f"#gantt {each}").first.bounding_box() for each in (".annotation", ".ytick"))
    assert page.locator("#gantt .annotation").first.text_content().startswith("GGG")
    assert 0 < group["x"] + group["width"] <= row["x"] + 2
    site = "/".join(page.url.split("/")[:3])
    widened = {}

    def visit(address):
        assert page.goto(site + address).ok
        widened[address] = page.evaluate(OVERFLOW)

    for address in ("/orders/1/", "/orders/1/pallets/1/", "/floor/", "/terminals/"):
        visit(address)
    visit(page.locator("a.tile").first.get_attribute("href"))
    page.locator(".scan input").fill(f"{ORDER}/1")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    widened["scanned"] = page.evaluate(OVERFLOW)
    visit("/admin/plant/route/1/change/")
    table = page.locator("#steps-group table").bounding_box()
    assert {address: pixels for address, pixels in widened.items() if pixels > 0} == {}
    assert table["x"] + table["width"] <= 1440
