from mes.orders.models import Order
from mes.runs.models import Run


def test_the_demo_is_due_from_today_is_never_mixed_into_a_plant_and_labels_its_history(admin_client):
    assert admin_client.post("/exchange/import/demo/").url == Run.objects.get(line="").get_absolute_url()
    dues = [
        (due - Run.objects.get(line="").start).days
        for due in Order.objects.filter(status="open").exclude(due=None).values_list("due", flat=True)
    ]
    assert 0 <= min(dues) <= max(dues) < 10
    assert "already is a plant" in admin_client.post("/exchange/import/demo/", follow=True).text
    assert list(Run.objects.values_list("line", flat=True)) == ["", "Plating 1"]

    page = admin_client.get("/floor/performance/")
    assert "generated for the demo" in page.text
    assert sum(own.production > 0 for _, own, _ in page.context["by_period"]) >= 2
    assert min(len(page.context["downtime"]), len(page.context["scrap"])) > 1
    assert 0.5 < page.context["total"].adherence < 1
    assert "Scrap has left" not in admin_client.get("/").text
