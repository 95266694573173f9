"""What users stored with a release opens whole."""

import io
from collections import Counter
from zipfile import ZipFile

import pytest

from tests.live.processes import Processes
from tests.promises.clients import Api, Browser, csv_rows
from tests.promises.comparing import differences
from tests.promises.stored_rows import lost_values


@pytest.fixture(scope="module")
def upgrade(version, server, tmp_path_factory):
    """The site, served without a worker so that nothing changes, and the values that migrating it has lost."""
    with Processes(tmp_path_factory.mktemp("upgraded")) as processes:
        site = version.site(processes, server)
        before = site.tables()
        assert len(before["floor_historicalreport"]) > len(before["floor_report"]) > 10
        site.manage("migrate")
        lost = list(lost_values(before, site))
        site.lose_the_broker()
        site.serve()
        yield site, lost


@pytest.fixture
def site(upgrade):
    return upgrade[0]


def api_of(site, version, role):
    return Api(site, version.load("release.json")["tokens"][role])


def test_migrating_keeps_every_value_of_every_row(upgrade):
    assert upgrade[1] == []


def test_the_api_gives_the_same_answers(site, version, database):
    api, recorded = api_of(site, version, "viewer"), version.load(f"{database}/answers.json.xz")
    assert len(recorded) > 50
    responses = {address: api.request("GET", address) for address in recorded}
    answers = {address: [response.status_code, response.json()] for address, response in responses.items()}
    for status, body in recorded.values():
        if 400 <= status < 500:  # programs go by an error's code, and its wording may get better
            body.pop("message"), body.pop("details")
    assert list(differences(recorded, answers)) == []


def test_tokens_and_passwords_keep_their_roles(site, version):
    for role in version.load("release.json")["tokens"]:
        assert api_of(site, version, role).get("me")["role"] == role
        browser = Browser(site)
        browser.sign_in(role)
        assert (browser.request("GET", "/admin/").status_code == 200) == (role in ("planner", "administrator"))


def test_every_page_opens_or_redirects_and_plans_download_the_same(site, version, database):
    browser, recorded = Browser(site), version.load(f"{database}/pages.json.xz")
    browser.sign_in("administrator")
    assert len(recorded) > 100
    found = {}
    for address, (status, rows) in recorded.items():
        response = browser.request("GET", address)
        assert "/accounts/login/?" not in response.url
        found[address] = [status if response.status_code == 200 else response.status_code, rows and csv_rows(response)]
    assert list(differences(recorded, found)) == []


def test_the_page_of_each_plan_lists_its_orders(site, version):
    api, browser = api_of(site, version, "viewer"), Browser(site)
    browser.sign_in("viewer")
    for plan in api.rows("plans"):
        planned = {each["order"] for each in api.rows(f"plans/{plan['id']}/orders") if each["end"]}
        assert set() < planned <= set(browser.open(f"/plans/{plan['id']}/orders/").text.split())


def test_unfinished_runs_end_and_work_goes_on_from_the_released_plan(version, server, database, processes):
    site, recorded = version.site(processes, server), version.load(f"{database}/answers.json.xz")
    if server:  # `serve` migrates the embedded database by itself
        site.manage("migrate")
    site.serve()
    api = api_of(site, version, "planner")
    [released] = recorded["/api/v1/plans?status=released"][1]["items"]
    work_left = steps_of(api, released["id"])

    unfinished = [run for run in recorded["/api/v1/runs"][1]["items"] if not run["ended_at"]]
    assert sorted(run["status"] for run in unfinished) == ["queued", "running"]
    for run in unfinished:
        ended = api.ended(run["id"])
        assert (ended["status"], ended["message"]) == ("done", "")
        assert steps_of(api, ended["plan"]) == work_left

    [running] = [each for each in api.rows("reports") if not each["end"]]
    key = {name: running[name] for name in ("order", "pallet", "step")}
    [units] = [quantity for *step, quantity in work_left if step == list(key.values())]
    finished = key | {"machine": running["machine"], "start": running["start"], "end": "2025-03-24T14:00"}
    api_of(site, version, "operator").post("reports", [finished | {"good": units}])
    plan = api.ended(api.post("runs", {"time_limit": 0.5})["id"])["plan"]
    plan = api.post(f"plans/{plan}/release", retime=True, replaces=released["id"])["id"]
    assert api.released_plan() == plan
    assert api.get(f"plans/{released['id']}")["status"] == "superseded"
    assert work_left - steps_of(api, plan) == Counter([(*key.values(), units)])
    assert pinned_step(api, plan) == pinned_step(api, released["id"])

    browser = Browser(site)
    browser.sign_in("planner")
    draft = browser.post(f"/plans/{released['id']}/retime/").path.split("/")[2]
    assert int(draft) > plan
    assert steps_of(api, draft) == steps_of(api, plan)

    api.post("imports", files=[("week 13.csv", b"order,product,Stk\nA-10,TAG,175")])  # a remembered sheet and header
    assert api.rows("orders", order="A-10")[0]["quantity"] == 175


def steps_of(api, plan):
    rows = api.rows(f"plans/{plan}/operations")
    return Counter((each["order"], each["pallet"], each["step"], each["quantity"]) for each in rows)


def pinned_step(api, plan):
    rows = api.rows(f"plans/{plan}/operations", order="A-5")
    [step] = [(each["machine"], each["start"]) for each in rows if (each["pallet"], each["step"]) == (3, 1)]
    return step


def test_a_backup_is_restored_whole(version, processes):
    site, backup = version.empty_site(processes), processes.folder / "backup.sqlite3"
    backup.write_bytes(version.read("sqlite/backup.sqlite3.xz"))
    site.sqlite_file.write_bytes(backup.read_bytes())
    before = site.tables()
    assert before["planning_plan"]
    site.sqlite_file.unlink()
    site.manage("restore", backup)
    assert list(lost_values(before, site)) == []
    site.manage("migrate", "--check")


def test_exported_tables_import_to_the_same_data_under_any_of_their_headers(version, server, processes):
    site, workbook = version.empty_site(processes, server), version.folder / "exports" / "plant.xlsx"
    site.manage("migrate")
    site.manage("import_plant", workbook)
    site.manage("createsuperuser", "--no-input", "--username", "administrator", "--email", "")
    site.lose_the_broker()
    site.serve()
    api = Api(site, site.manage("create_token", "administrator").split()[-1])
    synonyms, recorded = version.load("exports/other_headers.json"), version.load("sqlite/answers.json.xz")
    exported = {table: recorded[f"/api/v1/{table.replace(' ', '-')}"][1]["items"] for table in synonyms}

    def changes():
        stored = {table: api.rows(table.replace(" ", "-")) for table in exported}
        return list(
            differences(
                *({table: in_order(each[table], exported[table]) for table in each} for each in (exported, stored))
            )
        )

    assert all(exported.values())
    assert changes() == []
    most_synonyms = max(len(names) for columns in synonyms.values() for names in columns.values())
    for choice in range(1 if server else 1 + most_synonyms):  # headers are read alike for both databases
        api.post("imports", files=with_headers(version.read("exports/plant.zip"), synonyms, choice), replace=True)
        assert changes() == [], choice


def in_order(rows, like):
    return sorted(rows, key=lambda row: [str(row.get(key)) for key in like[0]])


def with_headers(archive, synonyms, choice):
    """The CSV files, each column under its own header for choice 0, its first other one for 1, and so on."""
    with ZipFile(io.BytesIO(archive)) as files:
        for name in files.namelist():
            first, rest = files.read(name).decode("utf-8-sig").split("\n", 1)
            own = synonyms[name.removesuffix(".csv").replace("_", " ")]
            names = [[header, *own.get(header, ())] for header in first.strip().split(",")]
            yield name, "\n".join([",".join(each[choice % len(each)] for each in names), rest]).encode()


def test_migrating_never_frees_the_id_of_a_deleted_row(version, tmp_path):
    with Processes(tmp_path) as processes:
        site = version.site(processes, None)
        with site.connect() as database:
            database.execute("UPDATE sqlite_sequence SET seq = 9000 WHERE name = 'orders_order'")
            database.commit()
        site.manage("migrate")
        assert site.sql("SELECT seq FROM sqlite_sequence WHERE name = 'orders_order'") == [(9000,)]
