from datetime import timedelta

from django.utils import timezone

from mes.planning.data_check import check_data
from tests.helpers.plants import MONDAY, at, load, load_sample


def test_the_sample_plant_passes_the_data_check():
    load_sample()
    assert check_data(at(MONDAY)) == []


def test_the_data_check_lists_what_stops_or_spoils_a_plan_with_a_page_to_mend_it(admin_client):
    past, soon, later = (f"{timezone.localdate() + timedelta(days=days)}" for days in (-2, 3, 40))
    load(
        machines=f"machine,group,available from / M,G, / Idle,G, / Busy,G,{later}",
        products="product,pallet size / A,100 / Slow,100 / Lost,1",
        rates="machine,product,minutes per unit / M,A,1 / Busy,A,1 / M,Slow,600",
        changeovers="machine,from,to,minutes / M,A,A,5",
        product_routes="product,route / A,R / Slow,R",
        orders=f"order,product,quantity,release,due,deadline,weight / Gone,A,1,,,{past},1 / Old,A,1,,{past},,1"
        f" / Odd,A,1,{later},{soon},,1 / Light,Slow,100,,{later},,0 / None,Lost,1,,,,1",
    )
    findings = admin_client.get("/data-check/").context["findings"]
    expected = ["Lost has no route", "Idle has no rate for any product"]
    expected += [
        "Busy is engaged until",
        "from A to itself",
        "Slow takes 41 d 16 h on M",
        "Gone has a deadline that has passed",
        "Odd is due before its earliest start",
    ]
    expected += ["Old is overdue", "Light has a due time but a weight of 0"]
    for finding, words in zip(findings, expected, strict=True):
        assert words in finding.cause
        assert admin_client.get(finding.fix).status_code == 200
    assert [finding.stops for finding in findings] == [True] + [False] * 8
