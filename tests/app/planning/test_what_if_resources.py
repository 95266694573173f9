"""What if there were more of a crew or tool, some were away, or crews worked an extra shift."""

from mes.plant.models import Closure, Crew, Machine, Staffing, Tool
from mes.runs.models import Run
from tests.app.planning.test_questions import suppose
from tests.app.planning.two_presses import one_setter, planned, step
from tests.helpers.floor import report
from tests.helpers.plants import clock, on, plan
from tests.helpers.workshop import MORNING

EVENING = {"extra_from": "2027-03-22T16:00", "extra_to": "2027-03-22T20:00"}


def crew(name):
    return f"crew {Crew.objects.get(name=name).pk}"


def outcome(client, made, **fields):
    other = suppose(client, made, **fields)["other"]
    return other, clock(other.end), other.run.what_if[-1]["text"]


def long_job(people=1, minutes=600, **tables):
    crews = f"crew,people,calendar / Operators,{people},Days / Packers,1,Days"
    return planned(step("A", "P1", minutes), crews=crews, needs="group,resource / P1,Operators", **tables)


def test_one_more_setter_for_good_or_for_a_while(admin_client):
    made = one_setter()
    said = "There is 1 more of Setters in each of its shifts"
    assert outcome(admin_client, made, more=crew("Setters"))[1:] == ("Mon 12:00", f"{said}.")
    _, end, text = outcome(admin_client, made, more=crew("Setters"), more_from="2027-03-22T08:30")
    assert (end, text.startswith(f"{said} from Mon 22 Mar"), text.endswith("08:30 on.")) == ("Mon 12:30", True, True)
    assert Staffing.objects.get().people == 1


def test_another_tool_stands_in_for_one_that_is_being_repaired(admin_client):
    repair = "tool,from,to / Mould,2027-03-22 08:00,2027-03-22 12:00"
    made = planned(
        step("A", "P1", 60), tools="tool,count / Mould,1", needs="group,resource / P1,Mould", closures=repair
    )
    assert clock(made.end) == "Mon 13:00"
    assert outcome(admin_client, made, more=f"tool {Tool.objects.get().pk}")[1:] == (
        "Mon 09:00",
        "There is 1 more of Mould.",
    )


def test_two_are_ill_tomorrow_while_work_is_under_way(admin_client):
    long_job(people=2)
    plan(MORNING, "edd", "--release")
    report("A,1,10,P1,22T08:00,,,")
    with on("2027-03-22 09:00"):
        made = plan("2027-03-22 09:00", "edd")
        assert outcome(admin_client, made, away=crew("Operators"))[1] == "Tue 10:00"
        ill, *said = outcome(admin_client, made, away=crew("Operators"), away_count=2)
        assert said == ["Wed 10:00", "2 of Operators are away on Tue 23 Mar."]
        assert "2 away" in admin_client.get(f"{ill.get_absolute_url()}who-is-where/?day=2027-03-23").text
        again = {"time_limit": 1, "away": crew("Operators")}
        assert "None of Operators is there" in admin_client.post(f"{ill.get_absolute_url()}what-if/", again).text
        assert outcome(admin_client, ill, more=crew("Operators"))[1] == "Tue 10:00"
    assert not Closure.objects.exists()


def test_on_a_friday_an_absence_is_by_default_on_monday(admin_client):
    long_job()
    form = admin_client.get(f"{plan('2027-03-26 08:00', 'edd').get_absolute_url()}what-if/").context["form"]
    assert "Mon 29 Mar" in form["away_from"].help_text


def test_an_extra_shift_brings_its_crews_or_says_that_it_does_not(admin_client):
    made, extra = long_job(), {"extra": f"pk {Machine.objects.get(name='P1').pk}", **EVENING}
    _, end, text = outcome(admin_client, made, **extra)
    assert (end, text.endswith("20:00, with Operators.")) == ("Mon 18:00", True)
    empty, end, text = outcome(admin_client, made, **extra, extra_crews="none")
    assert (end, "No extra hours are given to Operators" in text) == ("Tue 10:00", True)
    assert outcome(admin_client, empty, extra=crew("Operators"), **EVENING)[1] == "Mon 18:00"


def test_those_who_are_absent_do_not_come_in_for_an_extra_shift(admin_client):
    made = long_job(closures="crew,from,to / Operators,2027-03-22 16:00,2027-03-22 19:00")
    assert outcome(admin_client, made, extra="all", **EVENING)[1] == "Tue 09:00"


def test_changes_that_make_no_sense_are_refused(admin_client):
    url, operators = f"{long_job(people=2).get_absolute_url()}what-if/", crew("Operators")
    for fields, error in [
        ({"more_count": 1, "away_count": 1}, "Enter at least one change."),
        ({"away_count": 2}, "Choose the crew."),
        ({"more_to": "2027-03-23T08:00"}, "Choose the crew."),
        ({"more": "crew 0"}, "Select a valid choice"),
        ({"more": operators, "more_count": 0}, "greater than or equal to 1"),
        ({"away": operators, "away_count": 3}, "At most 2 of Operators are there in that period."),
        ({"away": operators, "away_count": 4, "more": operators}, "At most 3 of Operators"),
        ({"away": operators, "away_from": "2027-03-27T08:00"}, "None of Operators is there in that period"),
        ({"away": operators, "away_from": "2199-03-27T08:00"}, "more than 10 years away"),
        ({"away": operators, "away_from": "2027-03-19T08:00"}, "over before the plan starts"),
        ({"more": operators, "more_from": "2027-03-24T08:00", "more_to": "2027-03-23T08:00"}, "after the beginning"),
        ({"more": operators, "more_from": "2027-03-22T17:00", "more_to": "2027-03-22T20:00"}, "has no shift in that"),
    ]:
        assert error in admin_client.post(url, {"time_limit": 1, **fields}).text, fields
    assert Run.objects.count() == 1
