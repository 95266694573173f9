from tests.plants import MONDAY, load, plan

HOUR = 3_600_000


def traces(client, made, **window):
    return client.get(f"/plans/{made.pk}/gantt.json", {"pixels": 1000, **window}).json()["traces"]


def spans(trace):
    return [(base[11:16], width / HOUR) for base, width in zip(trace["base"], trace["x"], strict=True)]


def test_setups_breaks_and_late_pallets_are_bars_of_their_own(admin_client):
    load(
        products="product,pallet size / A,60",
        rates="machine,product,minutes per unit,setup minutes / M,A,1,30",
        closures="machine,from,to / M,2027-03-22 08:00,2027-03-22 09:00",
        orders="order,product,quantity,due / O,A,120,2027-03-22 08:00",
    )
    assert {kind: spans(trace) for kind, trace in traces(admin_client, plan(MONDAY, "edd")).items()} == {
        "setup": [("06:00", 0.5)],
        "on_time": [("06:30", 1)],
        "late": [("07:30", 0.5), ("09:00", 0.5)],
        "closed": [("08:00", 1)],
    }


def test_a_bar_over_a_clock_change_is_as_wide_as_the_wall_clock_says(admin_client):
    load(orders="order,product,quantity / O,A,120")
    assert spans(traces(admin_client, plan("2027-03-28 01:00"), first="2027-03-28 02:30")["on_time"]) == [("01:00", 3)]


def test_a_batch_is_one_bar_from_afar_and_only_the_visible_pallets_from_near(admin_client):
    load(products="product,pallet size / A,1", orders="order,product,quantity / O,A,600")
    made = plan(MONDAY, "edd")
    [hover] = traces(admin_client, made)["on_time"]["hovertext"]
    assert "600 pallets" in hover
    near = traces(admin_client, made, first="2027-03-22 08:00", last="2027-03-22 08:10")["on_time"]
    assert (len(near["x"]), near["base"][0]) == (20, "2027-03-22 07:55:00")


def test_a_window_that_makes_no_sense_is_refused(admin_client):
    assert admin_client.get("/plans/1/gantt.json", {"pixels": 900, "first": "soon"}).status_code == 400
