from mes.runs.models import Run
from tests.helpers.plants import MONDAY, at, load_sample


def test_the_run_form_queues_what_was_asked_and_offers_it_again(admin_client):
    load_sample()
    request = {"method": "hia", "objective": "makespan", "second_objective": "late-jobs", "start": "2027-03-22T06:00"}
    assert "greater than or equal to 0" in admin_client.post("/plans/new/", request | {"time_limit": "-1"}).text
    assert "Queued" in admin_client.post("/plans/new/", request | {"time_limit": "3"}, follow=True).text
    run = Run.objects.get()
    assert (run.method, run.objective, run.time_limit, run.start) == ("hia", "makespan,late-jobs", 3, at(MONDAY))
    assert admin_client.get("/plans/new/").context["form"]["second_objective"].value() == "late-jobs"
    assert "The run was cancelled" in admin_client.post(f"/runs/{run.pk}/stop/", follow=True).text
