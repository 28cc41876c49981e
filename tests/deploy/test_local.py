"""A served book on a real Prefect server and a Dask scheduler with two workers, as `deploy/local.py` starts them."""

import contextlib
import json
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest
from distributed import Client
from prefect.server.schemas.schedules import CronSchedule
from prefect.settings import PREFECT_API_URL, temporary_settings

from flows.api import open_run
from flows.serving.missed import scheduled_nights
from tests.processes import LOOPBACK, ON_LOOPBACK, ROOT, eventually, forked, free_port, listens, python
from tests.relay import Relay

ZONE = "Pacific/Kiritimati"
TAPE = "policy_id,sex,age,face,le_months,annual_premium,impairment\nSMITH-1,m,80,1000000,84,40000,lymphoma\n"
SETTINGS = f"""
[simulation]
paths = 20
[mortality]
trend = "none"
[book]
name = "Fund <b>{{x}}"
schedule = "0 2 * * *"
timezone = "{ZONE}"
cash_reserve = 1
"""


class Server:
    def __init__(self, port, auth=None):
        self.api = httpx.Client(base_url=f"http://{LOOPBACK}:{port}/api", timeout=60, trust_env=False, auth=auth)

    def post(self, path, **body):
        """A server whose database is busy answers 503, and expects to be asked again."""
        [response] = eventually(lambda: [x for x in [self.api.post(path, json=body)] if x.status_code != 503], pause=1)
        response.raise_for_status()
        return response.json() if response.content else None

    def deployments(self, book):
        ours = self.post("/deployments/filter", deployments={"name": {"like_": f"{book}-"}})
        return {each["name"].removeprefix(f"{book}-"): each for each in ours}

    def plan(self, deployment, due=None, **parameters):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": (due or datetime.now(UTC)).isoformat()}}
        return self.post(f"/deployments/{deployment['id']}/create_flow_run", parameters=parameters, state=state)

    def ended(self, run):
        done = {
            "id": {"any_": [run["id"]]},
            "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}},
        }
        return eventually(lambda: self.post("/flow_runs/filter", flow_runs=done), 300, pause=0.5)[0]

    def run(self, deployment, due=None, **parameters):
        return self.ended(self.plan(deployment, due, **parameters))


@pytest.fixture(scope="module")
def prefect_home(tmp_path_factory):
    """The servers share one database, which is slow to make."""
    return str(tmp_path_factory.mktemp("prefect"))


def test_a_served_book(tmp_path, prefect_home):
    for name in ("tasks", "flows"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a file of the user was run')")
    book, log, prefect_port, dask_port = tmp_path / "book", tmp_path / "log", free_port(), free_port()
    book.mkdir()
    (book / "lsmodel.toml").write_text(SETTINGS)
    (book / "policies.csv").write_text(TAPE)
    (book / "longer.toml").write_text('[[scenario]]\nname = "[longer](x)"\nle_scale = 1.1\n')
    arguments = (ROOT / "deploy" / "local.py", book, "--prefect-port", prefect_port, "--dask-port", dask_port)
    environment = {"PREFECT_HOME": prefect_home, "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with python(*arguments, log=log, env=environment) as deployment:
        try:
            eventually(lambda: "Serving" in log.read_text() or deployment.poll() is not None, 300)
            assert deployment.poll() is None, log.read_text()
            use(Server(prefect_port), book, log)
            with Client(f"tcp://{LOOPBACK}:{dask_port}", set_as_default=False) as client:
                assert len(client.nthreads()) == 2
                assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0
            started = psutil.Process(deployment.pid).children(recursive=True)
            own = {process.pid for process in started}
            sockets = [each for each in psutil.net_connections() if each.status == "LISTEN" and each.pid in own]
            assert {each.laddr.ip for each in sockets} == {LOOPBACK}
        finally:
            deployment.terminate()
            deployment.wait()
    assert deployment.returncode == 0
    assert not [each for each in psutil.wait_procs(started, 10)[1] if each.status() != psutil.STATUS_ZOMBIE]


def use(server, book, log):
    ids = server.deployments("fund-b-x")
    assert set(ids) == {"nightly", "on-demand", "sweep"}
    entrypoints = {each["entrypoint"] for each in ids.values()}
    assert entrypoints == {"flows.served.revaluation", "flows.served.sweep"}, "release 0.1 registered these"

    # The night that the server has planned is brought forward, so that the test need not wait for it.
    planned = eventually(lambda: server.post("/flow_runs/filter", sort="EXPECTED_START_TIME_ASC"), pause=0.5)[0]
    now = {"type": "SCHEDULED", "state_details": {"scheduled_time": datetime.now(UTC).isoformat()}}
    server.post(f"/flow_runs/{planned['id']}/set_state", state=now, force=True)
    night = server.ended(planned)
    day = datetime.fromisoformat(night["expected_start_time"]).astimezone(ZoneInfo(ZONE)).date()
    assert (night["state_type"], night["auto_scheduled"]) == ("COMPLETED", True), log.read_text()
    assert night["name"] == f"revalue Fund <b>{{x}} {day}"
    assert open_run(book / "runs" / str(day)).summary["value"] == pytest.approx(280_613.32, abs=0.01)
    broken = {"event": {"name": ["lsmodel.limit.broken"]}}
    events = eventually(lambda: server.post("/events/filter", filter=broken)["events"], pause=1)
    assert events[0]["payload"]["limit"] == "cash_reserve"

    assert server.run(ids["sweep"], scenarios="longer.toml")["state_type"] == "COMPLETED", log.read_text()
    artifacts = {each["key"]: each["data"] for each in server.post("/artifacts/filter")}
    assert "$280,613" in artifacts["lsmodel-revalue-fund-b-x"]
    assert "&#91;longer&#93;" in artifacts["lsmodel-sweep-fund-b-x"]
    assert "<b>" not in "".join(artifacts.values())

    # Such a night reaches the runner when the machine wakes from sleep.
    slept_through = server.run(ids["nightly"], datetime.now(UTC) - timedelta(5))
    assert "was missed, and book.missed_nights" in slept_through["state"]["message"]
    assert [path.name for path in (book / "runs").iterdir()] == [str(day)]

    (book / "policies.csv").write_text(TAPE.replace("1000000", "SMITH has lymphoma"))
    refused = server.run(ids["on-demand"], as_of=str(day + timedelta(2)))
    assert (refused["state_type"], refused["run_count"]) == ("FAILED", 1)
    assert "the input was refused" in refused["state"]["message"]
    assert "row 2, column face" in log.read_text()
    failed = {"flow_runs": {"id": {"any_": [refused["id"]]}}, "task_runs": {"state": {"type": {"any_": ["FAILED"]}}}}
    assert eventually(lambda: server.post("/task_runs/filter", **failed), pause=1)[0]["run_count"] == 1
    told = json.dumps([server.post(f"/{kind}/filter") for kind in ("flow_runs", "task_runs", "artifacts", "logs")])
    assert "the input was refused" in told
    assert "SMITH" not in told
    assert "lymphoma" not in told


def test_a_missed_night_is_run_though_it_crashes_and_the_server_goes_away(tmp_path, prefect_home, cli):
    # It is about noon in this zone, so the date does not change during the test.
    zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+d}"
    days = [str(datetime.now(ZoneInfo(zone)).date() - timedelta(back)) for back in (3, 2, 1, 0)]
    (book := tmp_path / "late").mkdir()
    (book / "policies.csv").write_text(TAPE)
    settings = f'timezone = "{zone}"\nmissed_nights = "run"\ncatch_up_days = 0\n'
    (book / "lsmodel.toml").write_text(SETTINGS.partition("name =")[0] + settings)
    cli("revalue", book, "--as-of", days[0], "--direct", "--set", f"book.runs={tmp_path / 'kept'}")

    port, dask_port, log, printed = free_port(), free_port(), tmp_path / "log", tmp_path / "printed"
    scheduler, server = f"tcp://{LOOPBACK}:{dask_port}", Server(port, ("fund", "secret"))
    environment = {"PREFECT_HOME": prefect_home, "PREFECT_SERVER_API_AUTH_STRING": "fund:secret"}
    client = {"PREFECT_API_AUTH_STRING": "fund:secret", "PREFECT_CLIENT_MAX_RETRIES": "2"}
    client |= {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_RUNNER_PREFETCH_SECONDS": "0"}
    serve = ("-m", "flows", "serve", "late", "--json", "--scheduler", scheduler, "--set", "book.runs=kept")
    serve += ("--set", "cluster.wait_seconds=600")
    start = ("-m", "prefect", "server", "start", "--no-ui", "--host", LOOPBACK, "--port", port)

    def night_under_way():
        with contextlib.suppress(psutil.Error):
            return next((x for x in psutil.Process(serving.pid).children() if "prefect.engine" in x.cmdline()), None)

    def told(words):
        eventually(lambda: words in log.read_text() or serving.poll() is not None)
        assert words in log.read_text(), log.read_text()

    def in_mid_night(day):
        """The cluster has no worker by now, so the night waits once it has begun to write."""
        run = server.plan(ids["on-demand"], as_of=day)
        eventually(lambda: list((tmp_path / "kept").glob(f".{day}.new/inputs")))
        return run

    with contextlib.ExitStack() as started:
        link = started.enter_context(Relay(port))
        link.cut()
        client |= environment | {"PREFECT_API_URL": f"http://{LOOPBACK}:{link.port}/api"}
        started.enter_context(python(*start, log=tmp_path / "server.log", env=environment))
        stdout = started.enter_context(printed.open("wb"))
        serving = started.enter_context(python(*serve, log=log, env=client, stdout=stdout))
        started.enter_context(forked("dask", "scheduler", "--port", dask_port, *ON_LOOPBACK, log=tmp_path / "dask.log"))
        told("Waiting up to")
        eventually(lambda: listens(port))
        link.is_cut = False
        eventually((tmp_path / "kept" / days[3] / "inputs").exists)
        night_under_way().kill()
        told(f"the run for {days[3]} crashed")
        with temporary_settings({PREFECT_API_URL: str(server.api.base_url)}):
            assert "set PREFECT_API_AUTH_STRING" in cli("serve", book, code=1).stderr

        link.cut()
        told("No night can start without it")
        told("Prefect's runner stopped")
        ids = server.deployments("late")
        planned_meanwhile = [server.plan(ids["nightly"], datetime.now(UTC) - timedelta(back)) for back in (2, 3, 40)]
        link.is_cut = False
        told("The Prefect server is back")
        worker = ("dask", "worker", scheduler, "--nthreads", 1, "--no-nanny", *ON_LOOPBACK)
        with forked(*worker, log=tmp_path / "dask.log"):
            completed = {"deployments": {"id": {"any_": [ids["nightly"]["id"]]}}}
            completed["flow_runs"] = {"state": {"type": {"any_": ["COMPLETED"]}}}
            eventually(lambda: server.post("/flow_runs/filter", **completed) or serving.poll() is not None)
        assert not server.post("/flow_runs/filter", flow_runs={"id": {"any_": [x["id"] for x in planned_meanwhile]}})
        history = (book / "history.csv").read_text()
        assert [line[:10] for line in history.splitlines()[1:]] == [days[0], days[3]]

        cancelled = in_mid_night(days[3])
        server.post(f"/flow_runs/{cancelled['id']}/set_state", state={"type": "CANCELLING"})
        told(f"the run for {days[3]} was cancelled")
        stopped = in_mid_night(days[0])
        serving.terminate()
        assert serving.wait() == 0, log.read_text()
        assert server.ended(stopped)["state_type"] == "CANCELLED"
    assert (book / "history.csv").read_text() == history
    assert [open_run(tmp_path / "kept" / day).stage("revalue")["policies"] for day in days[::3]] == [1, 1]
    ready = json.loads(printed.read_text())
    assert (ready["missed_nights"], ready["catching_up"]) == (days[1:], days[3:])
    assert f"lacks the scheduled nights of {days[1]}, {days[2]}." in log.read_text()
    assert "Traceback" not in log.read_text()


def test_scheduled_nights_follow_the_zone_and_come_once_a_day():
    start, end = datetime(2026, 3, 6, 12, tzinfo=UTC), datetime(2026, 3, 11, 2, tzinfo=UTC)
    # In New York it is then 22:00 on Tuesday the 10th. The clocks went forward on the Sunday.
    nights = scheduled_nights("0,30 21 * * 1-5", "America/New_York", start, end)
    assert {str(day): f"{due.astimezone(UTC):%d %H:%M}" for day, due in nights.items()} == {
        "2026-03-06": "07 02:00",
        "2026-03-09": "10 01:00",
        "2026-03-10": "11 01:00",
    }


def test_scheduled_nights_go_on_where_the_clocks_skip_midnight(monkeypatch):
    start, end = datetime(2026, 9, 4, 12, tzinfo=UTC), datetime(2026, 9, 8, 12, tzinfo=UTC)
    assert [day.day for day in scheduled_nights("0 0 * * *", "America/Santiago", start, end)] == [5, 6, 7, 8]
    answers = [[start]] * 10

    async def stuck(*_, **__):
        return answers.pop()

    monkeypatch.setattr(CronSchedule, "get_dates", stuck)
    assert list(scheduled_nights("0 0 * * *", "America/Santiago", start, end)) == [date(2026, 9, 4)]
