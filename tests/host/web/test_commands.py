"""`serve` and `demo --study` as their users start and stop them, and real analyses as jobs."""

import csv
import io
import json
import re
import signal
import ssl
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from datetime import timedelta

import httpx
import pytest

from echo_host.demo.simulated_week import TIME_ZONE, fill_simulated_week
from echo_host.formats import write
from echo_host.store import Store
from echo_host.study import Wearer, enrol
from echo_shared.errors import InputError
from echo_shared.wearer import simulate_session
from tests.delivery import gesture
from tests.studies import at, minutes, wear
from tests.support import wait_until

pytestmark = pytest.mark.slow


@contextmanager
def running(folder, *words):
    """Gives the address and all that was printed up to it. Ctrl-C must then end the command cleanly."""
    log = folder / "log"
    command = [
        sys.executable,
        "-m",
        "echo_host",
        *map(str, words),
        "--mqtt-port=0",
        "--http-port=0",
        "--json",
    ]
    with (
        log.open("wb") as messages,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=messages) as process,
    ):
        try:
            wait_until(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, "the address", 400)
            found = re.search(r"Open (\S+) in a browser", log.read_text())
            assert found, log.read_text()
            yield found[1], log.read_text()
            process.send_signal(signal.SIGINT)
            assert json.loads(process.communicate(timeout=90)[0])["url"] == found[1]
            assert (process.returncode, "Traceback" in log.read_text()) == (0, False)
        finally:
            process.terminate()


def test_serve_with_a_login_shows_a_password_and_a_certificate_that_work(tmp_path):
    with running(tmp_path, "serve", "--data", tmp_path / "data", "--login") as (url, messages):
        trust = ssl.create_default_context(cafile=re.search(r"to trust (.+)\.\n", messages)[1])
        bearer = {"Authorization": "Bearer " + re.search(r"password is (\S+)\.", messages)[1]}
        with httpx.Client(base_url=url, verify=trust, trust_env=False, timeout=90) as client:
            assert client.get("/api/wearers").status_code == 401
            assert client.get("/api/wearers", headers=bearer).json() == []
    assert url.startswith("https://127.0.0.1:")


def test_the_demo_serves_a_simulated_week_of_twenty_with_one_live(tmp_path):
    first_day = Wearer("any", TIME_ZONE).today() - timedelta(days=7)
    with (
        running(tmp_path, "demo", "--study", "--out", tmp_path) as (url, _),
        httpx.Client(base_url=f"{url}/api", trust_env=False, timeout=90) as client,
    ):
        wait_until(lambda: any(device["online"] for device in client.get("/devices").json()))
        people = client.get("/overview", params={"first_day": str(first_day)}).json()
        assert [person["simulated"] for person in people] == [True] * 20
        assert [person["wearer"] for person in people if person["own_model"]] == ["T01"]
        days = list(csv.DictReader(io.StringIO(client.get("/days.csv").text)))
    assert url.startswith("http://127.0.0.1:")
    assert sum(float(row["valid_s"]) > 4 * 3600 for row in days) > 100
    for row in days:
        parts_s = [float(row[name]) for name in ("wear_s", "pause_s", "gap_s", "off_s")]
        assert sum(parts_s) == pytest.approx(float(row["total_s"]), abs=0.01)

    def count():
        query = "SELECT count(*) FROM records JOIN runs ON runs.key = run WHERE id = ?"
        with Store(tmp_path / "study") as store:
            return store.db.execute(query, (f"week-{first_day + timedelta(days=3)}",)).fetchone()

    before = count()
    assert (fill_simulated_week(tmp_path / "study").pseudonym, count()) == ("T01", before)


def test_a_real_study_is_never_filled_with_simulated_people(tmp_path):
    with Store(tmp_path, create=True) as store:
        enrol(store, Wearer("T01"))
    with pytest.raises(InputError, match="already holds a study"):
        fill_simulated_week(tmp_path)


def test_an_upload_gives_the_commands_result(api, host, tmp_path):
    write(tmp_path / "neck one.bdf", simulate_session(0, repetitions=1, rate_hz=1000))
    files = {"recordings": ("neck one.bdf", (tmp_path / "neck one.bdf").read_bytes())}
    job = api.ended(api.call("POST", "/analyses/network", files=files, data={"mains": "50"}))
    assert job["error"] is None
    host("network", tmp_path / "neck one.bdf", "--mains", 50, "--out", tmp_path / "own")
    tables = sorted((tmp_path / "own").glob("*.csv"))
    assert tables
    for table in tables:
        assert api.client.get(f"/api/jobs/{job['id']}/files/{table.name}").content == table.read_bytes()


def test_a_file_that_is_no_recording_fails_by_its_name(api):
    job = api.ended(
        api.call("POST", "/analyses/info", files={"recordings": ("notes.edf", b"\x00\x01 nothing")})
    )
    assert (job["state"], "notes.edf" in job["error"]) == ("failed", True)


def test_an_export_holds_one_wearers_events(api):
    for name, label in (("T01", "cough"), ("T02", "throat_clear")):
        api.call("POST", "/wearers", {"pseudonym": name})
        api.call(
            "POST", f"/wearers/{name}/assignments", {"device": f"echo-{name}", "start": "2025-03-03T00:00"}
        )
        with Store(api.hub.folder) as store:
            wear(store, f"echo-{name}", at("2025-03-03 09:00"), [*minutes(0, 2), gesture(10, label)])
    job = api.ended(api.call("POST", "/exports", {"format": "csv", "wearer": "T01"}))
    assert job["error"] is None
    with zipfile.ZipFile(io.BytesIO(api.client.get(f"/api/jobs/{job['id']}/results.zip").content)) as archive:
        tables = b"".join(archive.read(name) for name in job["files"] if name.endswith(".csv"))
    assert (b",cough," in tables, b"T02" in tables, b",throat_clear," in tables) == (True, False, False)
