from playwright.sync_api import expect

from tests.live.planner import as_upload, assert_accessible, create_account, gantt, go_to, tap

SHEET = b"""Work Order,Part,Qty,Due Date,Op No,Op Description,Work Centre,Setup Hours,Run Min/Pc,Fixed Hours
W1,Shaft,10,2035-03-30,10,Turn,LATHE,0.5,6,
W1,Shaft,10,2035-03-30,20,Harden,HEAT,0,0,40
W2,Pin,20,2035-03-30,10,Turn,LATHE,0.5,2,
W2,Pin,20,2035-03-30,20,Harden,HEAT,0,0,40
"""
COUNT_CLICKS = "addEventListener('click', () => (sessionStorage.clicks = Number(sessionStorage.clicks ?? 0) + 1), true)"


def lanes(page):
    return set(page.locator("#gantt .ytick").all_text_contents())


def test_one_sheet_is_a_gantt_chart_in_five_clicks(flowline, page):
    create_account(page, flowline)
    page.add_init_script(COUNT_CLICKS)
    page.reload()
    assert_accessible(page)
    with page.expect_file_chooser() as chooser:
        page.get_by_label("Workbooks or CSV files").click()
    chooser.value.set_files(as_upload("export.csv", SHEET))
    tap(page, "Preview")
    tap(page, "Import")
    expect(page.get_by_text("Likely: its steps take up to 40 h")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("HEAT is an outside supplier").check()
    page.keyboard.press("Tab")
    page.keyboard.type("2")
    tap(page, "Save and plan")
    assert gantt(page)["On time"] >= 4  # a break splits a bar
    assert page.evaluate("sessionStorage.clicks") == "5"
    assert {"LATHE 1", "LATHE 2"} <= lanes(page)
    go_to(page, "Overview")
    expect(page.locator("#stand-ins")).to_have_count(0)

    page.goto(f"{page.url}start/operators/")
    assert_accessible(page)
    page.get_by_label("Units in one load of LATHE").fill("100")
    expect(page.get_by_label("Operators for LATHE")).to_have_value("none")


def test_a_plant_without_files_is_typed_in_and_planned(flowline, page):
    def arrive_at(stage):
        expect(page.locator("[aria-current=step]")).to_contain_text(stage)
        assert_accessible(page)

    def type_in(*cells):
        for cell in cells:
            page.keyboard.type(cell)
            page.keyboard.press("Tab")

    create_account(page, flowline)
    page.get_by_role("link", name="Start without a file").click()
    arrive_at("Working hours")
    page.get_by_role("button", name="Add a shift").click()
    expect(page.get_by_label("From").last).to_have_value("16:00")
    page.get_by_label("To", exact=True).last.fill("22:00")
    page.keyboard.press("Enter")

    arrive_at("Machines")
    expect(page.get_by_text("Mon-Fri 08:00-16:00; Mon-Fri 16:00-22:00")).to_be_visible()
    type_in("Saw", "1", "", "Lathe", "2")
    page.keyboard.press("Enter")

    arrive_at("Product")
    type_in("Shaft", "Drive shaft", "kg", "", "", "10", "Saw", "Cut", "5", "1")
    page.get_by_role("button", name="Add a step").click()
    type_in("Lathe", "Turn")
    page.get_by_role("button", name="Remove this step").nth(1).click()
    tap(page, "Save and continue")
    expect(page.get_by_text("Give the minutes per unit or fixed minutes")).to_be_visible()
    expect(page.get_by_role("spinbutton", name="Step")).to_have_count(3)
    arrive_at("Product")
    page.keyboard.type("6")
    page.keyboard.press("Enter")

    arrive_at("Order")
    page.get_by_role("link", name="Back").click()
    expect(page.get_by_role("row", name="Shaft")).to_contain_text("Saw → Lathe")
    page.get_by_role("link", name="Continue without saving").click()
    arrive_at("Order")
    page.keyboard.type("12.5")
    page.keyboard.press("Enter")

    arrive_at("Plan")
    tap(page, "Make the plan")
    assert gantt(page)["On time"] >= 2
    assert "Saw" in lanes(page)
