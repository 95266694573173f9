"""The chart's loads, pauses, and lanes of crews and tools, with the panel below it."""

import re
from html import unescape

from mes.planning.models import Pin, Plan
from tests.app.planning.small_shops import PRESS_SHOP, oven_plan, press_plan
from tests.app.planning.test_gantt import chart, spans
from tests.helpers.loads import start_load_at
from tests.helpers.plants import clock, load_sample, on, plan, told


def panel(client, made, **view):
    html = client.get(f"/plans/{made.pk}/details/", view).text
    return " ".join(unescape(re.sub(r"<[^>]*>", "", html.replace("</td>", " "))).split())


def bars(data, column="text"):
    """Returns a column's cell for each bar, by the label of its row and its start."""
    found = {}
    for trace in filter(None, (data["traces"][kind] for kind in ("on_time", "late"))):
        for row, base, cell in zip(trace["y"], trace["base"], trace[column], strict=True):
            found[data["rows"][row], base[11:16]] = cell
    return found


def lanes(data):
    return {lane["name"]: [(start[11:16], *rest) for start, *rest in lane["stretches"]] for lane in data["resources"]}


def test_a_load_is_one_bar_that_is_late_and_found_if_any_member_is(admin_client):
    made = oven_plan()
    data = chart(admin_client, made)
    assert bars(data)["Oven", "08:30"] == "anneal · 90 of 100 · 2 orders"
    assert (spans(data["traces"]["late"])[0], spans(data["traces"]["setup"])) == (
        ("08:30", 4),
        [("08:00", 0.5), ("12:30", 0.5)],
    )
    assert "A: Lid, 40 units; 2 h 40 min late<br>B: Cup, 50 units<br>" in bars(data, "hovertext")["Oven", "08:30"]
    for name, product in (("A", "Lid"), ("B", "Cup")):
        data = chart(admin_client, made, q=product, colour="product")
        assert [bars(data, "highlighted")["Oven", start] for start in ("08:30", "13:00")] == [True, False]
        assert bars(data, "colour")["Oven", "08:30"] == dict(data["legend"])[product]
        assert data["bars"][bars(data, "bar")["Oven", "08:30"]]["key"] == f"{name}/1/10"
    afar = chart(admin_client, made, first="2027-01-01", last="2028-01-01")
    assert bars(afar, "hovertext")["Oven", "08:30"].startswith("2 loads, some late<br>Click to zoom in")


def test_selecting_a_member_or_the_whole_load_opens_it(admin_client):
    made = oven_plan()
    member, whole = (chart(admin_client, made, selected="A/1/10", load=value) for value in ("", "on"))
    assert member["rows"] == whole["rows"] == ["Oven", "A/1", "B/1", "Bench"]
    assert [bars(member, "highlighted")[row, "08:30"] for row in member["rows"][:3]] == [True, True, False]
    assert [bars(whole, "highlighted")[row, "08:30"] for row in whole["rows"][:3]] == [True, True, True]
    assert (member["marks"]["selected"]["y"], whole["marks"]["selected"]["y"]) == ([1, 1], [0, 0])
    assert member["marks"]["path"]["y"] == [1.3, 1.3, 3.3, 3.3]
    assert "In load 1: anneal, 90 of 100, 2 pallets" in panel(admin_client, made, selected="B/1/10")
    assert "setup takes 30 min" in panel(admin_client, made, selected="B/1/10")
    assert re.search(r"A/1 Lid 40 units .* late B/1 Cup", panel(admin_client, made, selected="B/1/10", load="on"))
    by_order = chart(admin_client, made, by="order", selected="B/1/10", load="on")
    assert (by_order["opened"], by_order["rows"]) == (None, ["Oven", "Bench", "Oven", "Oven"])
    assert "In load 2: harden" in bars(by_order, "hovertext")["Oven", "13:00"]


def test_a_large_load_opens_around_the_selected_pallet(admin_client):
    made = oven_plan(products="product,pallet size / Cup,2", orders="order,product,quantity / B,Cup,60")
    data = chart(admin_client, made, selected="B/26/10")
    assert [row for row in data["rows"] if "/" in row] == [f"B/{number}" for number in range(25, 31)]
    assert (len(data["opened"]["keys"]), data["summary"]) == (30, "6 of the load's 30 pallets have rows")
    assert bars(data)["Oven", "08:30"] == "anneal · 60 of 100 · 1 order"


def test_a_load_is_moved_and_pinned_whole_and_a_member_is_moved_alone(admin_client):
    made = oven_plan()

    def post(action, **fields):
        response = admin_client.post(f"/plans/{Plan.objects.first().pk}/{action}/", fields, follow=True)
        assert "Not " not in told(response)
        return {each.order.name: clock(each.start) for each in Plan.objects.first().operations.filter(step=10)}

    starts = post("move", selected="B/1/10", whole_load="on", machine="Oven", start="2027-03-22T20:00")
    assert (starts["A"], starts["B"]) == ("Mon 20:00", "Mon 20:00")
    post("pin", selected="B/1/10")
    assert Pin.objects.count() == 2
    assert "Pinned" in panel(admin_client, Plan.objects.first(), selected="A/1/10", load="on")
    post("pin", selected="A/1/10", whole_load="on", unpin="on")
    starts = post("move", selected="B/1/10", machine="Oven", start="2027-03-23T06:00")
    assert (starts["A"], starts["B"], Plan.objects.first().parent.parent) == ("Mon 20:00", "Tue 06:00", made)


def test_a_load_under_way_shows_what_was_reported_for_each_member(admin_client):
    released = oven_plan("--release")
    start_load_at("22 08:40", "A", "B")
    with on("2027-03-22 10:00"):
        assert spans(chart(admin_client, released)["traces"]["actual"]) == [("08:40", 4 / 3)]
        again = plan("2027-03-22 10:00", "edd")
        actual = chart(admin_client, again, selected="B/1/10")["traces"]["actual"]
        assert "Running" in panel(admin_client, again, selected="B/1/10", load="on")
    assert {
        row: text.split(",")[0].split("<")[0] for row, text in zip(actual["y"], actual["hovertext"], strict=True)
    } == {
        0: "Reported: 2 steps",
        1: "Reported: A/1",
        2: "Reported: B/1",
    }


def test_a_setup_is_drawn_to_its_end_and_work_pauses_while_its_crew_is_away(admin_client):
    traces = chart(admin_client, press_plan())["traces"]
    assert {kind: spans(trace) for kind, trace in traces.items() if trace} == {
        "setup": [("08:00", 0.5)],
        "paused": [("08:30", 0.5), ("10:00", 1)],
        "on_time": [("09:00", 1), ("11:00", 1), ("12:00", 1)],
    }
    assert traces["paused"]["hovertext"][1].startswith("Paused<br>Away: Operators")


def test_a_lane_says_how_much_is_at_work_and_a_moment_says_what_takes_it(admin_client):
    made = press_plan()
    shown = lanes(chart(admin_client, made))
    assert shown["Operators"][:4] == [("08:00", 0, 0, 0), ("09:00", 1, 1, 1), ("10:00", 0, 0, 0), ("11:00", 1, 1, 1)]
    assert (shown["Setters"][:2], shown["Mould"]) == ([("08:00", 1, 2, 0), ("08:30", 0, 0, 0)], [("08:00", 1, 2, 0)])
    moment = {"resource": "Operators", "at": "2027-03-22T12:30"}
    assert list(bars(chart(admin_client, made, **moment), "highlighted").values()) == [False, False, True]
    assert re.search("1 of 1 at work .* B/1, step 10 Press takes 1", panel(admin_client, made, **moment))
    assert "Nothing takes it" in panel(admin_client, made, resource="Operators", at="2027-03-22T10:30")
    assert "A/1, step 10" in panel(admin_client, made, resource="Mould", at="2027-03-22T10:30")
    assert panel(admin_client, made, resource="Nobody", at="2027-03-22T10:30") == ""
    assert "Needs Setters for the setup" in panel(admin_client, made, selected="A/1/10")
    assert "Has no setup here, so does not need Setters" in panel(admin_client, made, selected="B/1/10")


def test_short_stretches_are_merged_and_keep_their_average_and_their_busiest_moment(admin_client):
    data = chart(admin_client, press_plan(), first="2027-01-01", last="2028-01-01")
    assert lanes(data)["Operators"][0] == ("08:00", 0.33, 0.78, 0.33, "2027-03-22 09:30:00")


def test_of_many_people_the_busiest_have_lanes_until_all_or_none_are_asked_for(admin_client):
    people = "".join(f" / <b>{number},1,,pressing" for number in range(20))
    made = press_plan(
        crews=f"crew,people,calendar,skills{people} / Setters,1,,",
        needs=PRESS_SHOP["needs"].replace("Operators", "pressing"),
    )
    shown = {which: chart(admin_client, made, lanes=which)["resources"] for which in ("", "all", "none")}
    assert list(map(len, shown.values())) == [12, 22, 0]
    assert {lane["name"] for lane in shown[""]} >= {each.name for each in made.resources.all() if each.load}
    assert shown["all"][0]["label"] == "&lt;b&gt;0"
    assert re.search(r"Needs <b>\d+, chosen for pressing, while it runs", panel(admin_client, made, selected="A/1/10"))


def test_a_plant_of_machines_alone_has_no_word_of_crews_tools_or_ovens(admin_client):
    load_sample()
    url = plan(method="edd").get_absolute_url()
    for page in ("?selected=B-101/1/1&load=on&lanes=all", "figures/", "operations/?resource=x"):
        text = re.sub(r"<[^>]*>", " ", admin_client.get(url + page).text.partition("</nav>")[2])
        assert not re.findall(r"(?i)\b(?:crews?|tools?|batch|paused?|fill|lanes?|resources?)\b", text)
    assert admin_client.get(f"{url}plan.csv").text.splitlines()[0].endswith(",end")
