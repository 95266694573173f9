import errno
import io
from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command

from mes.nightly import job
from mes.nightly.models import Night, NightlyJob
from mes.orders.models import Order
from mes.planning.models import Plan
from mes.runs.models import Run, StoredProblem
from mes.server import tasks
from tests.helpers.floor import load_three_steps, report
from tests.helpers.plants import MONDAY, at, on, plan


def set_up(**settings):
    with on("2027-03-01"):
        NightlyJob(**{"is_on": True, "time_limit": 0.05} | settings).save()


def nightly(time="2027-03-23 02:30"):
    output = io.StringIO()
    with on(time):
        call_command("nightly", stdout=output)
    return output.getvalue()


def a_minute_passes():
    """The tick, and a worker that gets each message twice."""
    job.tick()
    for night in Night.objects.filter(ended_at=None):
        job.advance(night.pk)
        job.advance(night.pk)
    for run in Run.objects.filter(status="queued"):
        tasks.run(run.pk)


@pytest.mark.parametrize(("day", "begun"), [("2027-03-28", "01:00"), ("2027-10-31", "00:30"), ("2027-06-01", "00:30")])
def test_case_22_a_night_has_exactly_one_run_also_when_the_clocks_change(day, begun):
    load_three_steps()
    midnight = at(day).astimezone(UTC)
    with time_machine.travel(midnight, tick=False) as clock:
        NightlyJob(is_on=True, time_limit=0.05).save()
        for _ in range(40):
            a_minute_passes()
            clock.shift(timedelta(minutes=10))
    night = Night.objects.get()
    assert (str(night.date), f"{night.created_at:%H:%M}", night.failure) == (day, begun, "")
    assert (Run.objects.get(), Plan.objects.get()) == (night.run, night.plan)


@pytest.mark.parametrize(
    ("time", "back", "date"), [("02:30", "2027-03-23 09:00", "2027-03-23"), ("23:30", "2027-03-24 00:10", "2027-03-23")]
)
def test_case_22_a_night_that_was_missed_is_made_up_once(time, back, date):
    load_three_steps()
    set_up(time=datetime.strptime(time, "%H:%M").time())
    with on(back):
        for _ in range(3):
            a_minute_passes()
    assert (str(Night.objects.get().date), Run.objects.count()) == (date, 1)


def test_it_imports_replans_compares_releases_and_tells(tmp_path, admin_client, mailoutbox):
    load_three_steps(orders="order,product,quantity,due / O,A,100,2027-03-22")
    first = plan(MONDAY, "edd", "--release")
    (tmp_path / "orders.csv").write_text("order,product,quantity\nNew,B,10\n")
    (tmp_path / "reports.csv").write_text(
        "order,pallet,step,machine,start,end\nO,1,1,Saw,2027-03-22 06:20,2027-03-22 08:00\n"
    )
    set_up(drop_folder=str(tmp_path), releases=True, recipients="anna@example.com")
    output = nightly()
    released = Plan.objects.released()
    assert (released.released_by, released.operations.count(), Plan.objects.get(pk=first.pk).status) == (
        "the nightly job",
        5,
        "superseded",
    )
    assert sorted(file.name for file in tmp_path.glob("imported/*/*")) == ["orders.csv", "reports.csv"]
    assert not list(tmp_path.glob("*.csv"))
    for told in (output, mailoutbox[0].body, admin_client.get("/").text):
        for words in (
            "orders on time 0% (released: 100%)",
            "Newly late: O.",
            "2 of 2 operations moved",
            f"{released} is released",
        ):
            assert words in told


def test_unless_it_is_told_to_release_it_leaves_a_draft_and_prunes_the_old_ones():
    load_three_steps()
    with on("2027-03-01"):
        released, old = plan(MONDAY, "edd", "--release"), plan()
    with on("2027-03-20"):
        recent = plan()
    set_up()
    assert "Removed 1 draft older than 14 days" in nightly()
    assert (Plan.objects.released(), list(Plan.objects.all())[1:]) == (released, [recent, released])
    assert not Run.objects.filter(pk=old.run_id).exists()
    assert StoredProblem.objects.count() == 3


@pytest.mark.parametrize(
    ("content", "why"),
    [
        ("order,product,quantity\nNew,Z,1\n", 'row 2, column "product"'),
        ("order,product,quantity,deadline\nNew,A,100,2027-03-23 02:40\n", "deadline of order New cannot be met"),
        (None, "The drop folder cannot be used"),
    ],
)
def test_a_failure_leaves_the_released_plan_alone_and_is_on_every_page(
    tmp_path, admin_client, mailoutbox, content, why
):
    load_three_steps()
    released = plan(MONDAY, "edd", "--release")
    set_up(drop_folder=str(tmp_path if content else tmp_path / "gone"), releases=True, recipients="anna@example.com")
    (tmp_path / "orders.csv").write_text(content or "")
    with pytest.raises(CommandError, match=why):
        nightly()
    assert Plan.objects.released() == released
    assert "FAILED" in mailoutbox[0].subject
    for path in ("/", "/orders/", released.get_absolute_url()):
        assert "failed, and the released plan is unchanged" in admin_client.get(path).text
    admin_client.post("/nightly/seen/")
    assert 'class="alarm"' not in admin_client.get("/orders/").text


def test_a_night_that_never_begins_or_whose_worker_keeps_dying_raises_the_alarm(admin_client, monkeypatch):
    load_three_steps()
    set_up()
    with on("2027-03-23 07:00"):
        assert "has not begun" in admin_client.get("/").text

    def die(*arguments):
        raise SystemExit

    monkeypatch.setattr(job, "_begin", die)
    for hour in (8, 9, 10):
        with on(f"2027-03-23 {hour:02}:00"), pytest.raises(SystemExit):
            a_minute_passes()
    with on("2027-03-23 11:00"):
        assert "has not ended" in admin_client.get("/").text
        a_minute_passes()
        assert "stopped answering in each of 3 attempts" in admin_client.get("/").text


def test_with_no_open_order_it_does_not_fail():
    load_three_steps()
    report("O,1,1,Saw,22T06:00,22T07:00,0,100")
    assert Order.objects.get().status == "closed"
    assert "no open orders" in nightly()


def test_it_is_set_in_the_admin_console_and_does_not_make_up_nights_from_before(admin_client):
    url = admin_client.get("/admin/nightly/nightlyjob/").url
    fields = {"is_on": "on", "time": "02:30", "method": "hia", "time_limit": 5, "keep_days": 7, "workers": 1}
    for change, error in (
        ({"objective": "speed"}, "no objective"),
        ({"drop_folder": "here"}, "full path"),
        ({"recipients": "a@example.com"}, "EMAIL_URL"),
    ):
        assert error in admin_client.post(url, fields | change).text
    with on("2027-03-22 15:00"):
        admin_client.post(url, fields, follow=True)
        job.tick()
    assert (NightlyJob.read().method, Night.objects.count()) == ("hia", 0)


def test_the_drop_folder_can_hold_the_whole_order_book(tmp_path):
    load_three_steps(orders="order,product,quantity / O,A,100 / Gone,A,100")
    set_up(drop_folder=str(tmp_path), whole_order_book=True)
    (tmp_path / "orders.csv").write_text("order,product,quantity\nO,A,100")
    assert "1 open order: Gone. It is cancelled." in nightly()
    assert [each.name for each in Plan.objects.get().orders.all()] == ["O"]


def test_nothing_is_imported_from_a_drop_folder_whose_files_could_not_be_moved(tmp_path, monkeypatch):
    def read_only(dir):  # permissions do not bind root, as whom the tests may run
        raise OSError(errno.EROFS, "Read-only file system", str(dir))

    load_three_steps()
    set_up(drop_folder=str(tmp_path))
    (tmp_path / "orders.csv").write_text("order,product,quantity\nNew,A,100")
    monkeypatch.setattr("mes.nightly.drop_folder.TemporaryFile", read_only)
    with pytest.raises(CommandError, match=r"Read-only file system.*ReadWritePaths"):
        nightly()
    assert Order.objects.count() == 1


def test_the_encoding_of_dropped_files_can_be_set(tmp_path):
    load_three_steps()
    (tmp_path / "orders.csv").write_text("order,customer\nO,Győr", "windows-1250")
    set_up(drop_folder=str(tmp_path))
    with pytest.raises(CommandError, match="Choose the encoding"):
        nightly()
    with pytest.raises(ValidationError, match="no such encoding"):
        NightlyJob(encoding="hex").full_clean()
    set_up(drop_folder=str(tmp_path), encoding="windows-1250")
    nightly()
    assert Order.objects.get().customer == "Győr"
