import io

from django.core.management import call_command

from tests.helpers.plants import MONDAY, load, load_sample, plan

HOUR = 3_600_000


def chart(client, made, **view):
    return client.get(f"/plans/{made.pk}/gantt.json", view).json()


def traces(client, made, **view):
    return chart(client, made, **view)["traces"]


def spans(trace):
    return [(base[11:16], width / HOUR) for base, width in zip(trace["base"], trace["x"], strict=True)]


def test_setups_breaks_and_late_pallets_are_bars_of_their_own(admin_client):
    load(
        products="product,pallet size / A,60",
        rates="machine,product,minutes per unit,setup minutes / M,A,1,30",
        closures="machine,from,to / M,2027-03-22 08:00,2027-03-22 09:00",
        orders="order,product,quantity,due / O,A,120,2027-03-22 08:00",
    )
    data = chart(admin_client, plan(MONDAY, "edd"))
    assert data["closed"] == [[["2027-03-22 08:00:00", "2027-03-22 09:00:00"]]]
    assert {kind: spans(trace) for kind, trace in data["traces"].items() if trace} == {
        "setup": [("06:00", 0.5)],
        "on_time": [("06:30", 1)],
        "late": [("07:30", 0.5), ("09:00", 0.5)],
    }


def test_a_bar_over_a_clock_change_is_as_wide_as_the_wall_clock_says(admin_client):
    load(orders="order,product,quantity / O,A,120")
    assert spans(
        traces(admin_client, plan("2027-03-28 01:00"), first="2027-03-28 00:30", last="2027-03-28 02:30")["on_time"]
    ) == [("01:00", 3)]


def test_a_lot_is_one_bar_from_afar_and_only_the_visible_pallets_from_near(admin_client):
    load(products="product,pallet size / A,1", orders="order,product,quantity / O,A,600")
    made = plan(MONDAY, "edd")
    [hover] = traces(admin_client, made)["on_time"]["hovertext"]
    assert "600 pallets" in hover
    near = traces(admin_client, made, first="2027-03-22 08:00", last="2027-03-22 08:10")["on_time"]
    assert (len(near["x"]), near["base"][0]) == (20, "2027-03-22 07:55:00")


def test_an_address_that_makes_no_sense_shows_the_whole_plan(admin_client):
    load_sample()
    made, nonsense = (
        plan(MONDAY, "edd"),
        dict.fromkeys(["first", "by", "pixels", "rows", "group", "selected"], "x/²/\n"),
    )
    assert traces(admin_client, made, **nonsense) == traces(admin_client, made)


def lit_orders(data):
    kinds = [data["traces"][kind] for kind in ("on_time", "late") if data["traces"][kind]]
    highlighted = [
        data["bars"][bar]
        for trace in kinds
        for bar, is_highlighted in zip(trace["bar"], trace["highlighted"], strict=True)
        if is_highlighted
    ]
    return {bar["key"].split("/")[0] for bar in highlighted}


def test_search_filter_and_selection_light_up_their_orders(admin_client):
    load_sample()
    made = plan(MONDAY, "edd")
    assert lit_orders(chart(admin_client, made, q="EXPORT")) == {"B-104", "B-106"}
    late = {each.name for each in made.orders.filter(lateness__gt=0)}
    assert 0 < len(late) < made.orders.count()
    assert lit_orders(chart(admin_client, made, late="on")) == late
    selected = chart(admin_client, made, selected="B-101/1/1")
    assert lit_orders(selected) == {"B-101"}
    assert len(selected["marks"]["path"]["x"]) == 2 * made.operations.filter(order__name="B-101", pallet=1).count()


def test_rows_can_be_orders_or_one_group_and_colours_can_be_products(admin_client):
    load_sample()
    made = plan(MONDAY, "edd")
    assert {name for name, *_ in chart(admin_client, made, by="order", q="export")["groups"]} == {"B-104", "B-106"}
    assert chart(admin_client, made, by="order", q="zzz")["summary"] == "No order matches."
    group = made.machines.last().group
    assert [name for name, *_ in chart(admin_client, made, group=group)["groups"]] == [group]
    legend = dict(chart(admin_client, made, colour="product")["legend"])
    assert sorted(legend) == sorted(set(made.orders.values_list("product", flat=True)))
    assert len(set(legend.values())) == len(legend)


def test_a_large_plan_is_few_bars_and_no_pallet_is_lost_in_them(admin_client):
    call_command("generate_plant", "--pallets", 3000, "--start", "2027-03-22", stdout=io.StringIO())
    made = plan(MONDAY, "spt")
    data = chart(admin_client, made)
    hovers = {
        bar: text
        for kind in ("on_time", "late")
        for bar, text in zip(*map(data["traces"][kind].get, ("bar", "hovertext")), strict=True)
    }
    pallets = [bar.get("pallets") or int(hovers[index].split()[0]) for index, bar in enumerate(data["bars"])]
    assert len(pallets) <= 1500 < sum(pallets) == made.operations.count()
