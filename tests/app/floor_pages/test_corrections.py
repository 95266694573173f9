from mes.floor.models import Report
from mes.orders.models import Order
from tests.helpers.floor import load_three_steps, report, steps
from tests.helpers.plants import plan


def test_a_planner_corrects_and_withdraws_reports_and_nothing_is_erased(admin_client):
    load_three_steps()
    report(
        "O,1,1,Saw,22T06:00,22T08:00,90,10", "O,1,2,Booth,22T08:00,22T09:00,89,1", "O,1,3,Packer,22T09:00,22T09:30,,"
    )
    first, _, last = Report.objects.order_by("step")

    def correct(row, **changes):
        url = f"/floor/reports/{row.pk}/correct/"
        form = admin_client.get(url).context["form"]
        data = {field.name: field.value() or "" for field in form} | {"why": "Miscounted"} | changes
        return admin_client.post(url, data, follow=True).text

    assert "does not agree with the report of step 2" in correct(first, end="2027-03-22T08:30")
    assert "Withdraw that report first" in correct(first, withdraw="")
    assert "This field is required" in correct(first, good=99, scrap=1, why="")
    page = correct(first, good=99, scrap=1)
    assert list(Report.objects.order_by("step").values_list("good", flat=True)) == [99, 98, 98]
    assert all(text in page for text in ("90 → 99", "Miscounted", "<td>admin</td>"))
    assert "Withdrawn" in correct(last, withdraw="")
    assert (Report.objects.count(), Order.objects.get().status) == (3, "open")
    assert steps(plan("2027-03-22 10:00")) == [(3, "Packer", "Mon 10:00", "Mon 10:19")]
