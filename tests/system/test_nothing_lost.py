"""Real processes, killed at random or out of range all day.

ECHO_KILLS sets how many kills, and ECHO_BOARD_HOURS how long the board is worn. The defaults are short.
"""

import json
import os
import random
import sqlite3
import time
from collections import Counter
from contextlib import closing, suppress

import numpy as np
import psutil
import pytest

from echo_device.runtime import assembly
from echo_device.sources.source import Block, Statistics
from echo_host.hub import Hub
from echo_host.learning import train
from echo_host.store import Store
from echo_shared.protocol.records import Minute
from echo_shared.wearer import SimulatedWearer, simulate_session
from tests.delivery import stored
from tests.support import free_port, need_program, wait_until

pytestmark = pytest.mark.slow
KILLS = int(os.environ.get("ECHO_KILLS", "12"))
BOARD_HOURS = float(os.environ.get("ECHO_BOARD_HOURS", "0.5"))


def committed(state):
    """Read with SQLite alone, so that the code under test is not its own witness."""
    with closing(sqlite3.connect(state / "outbox.sqlite")) as outbox:
        return [(seq, json.loads(text)) for seq, text in outbox.execute("SELECT seq, record FROM records")]


def received(data):
    with closing(sqlite3.connect(data / "echo.sqlite")) as store:
        return [
            (seq, json.loads(text))
            for seq, text in store.execute("SELECT seq, record FROM records ORDER BY seq")
        ]


def broker_of(host_process, name):
    for child in psutil.Process(host_process.pid).children(recursive=True):
        with suppress(psutil.Error):
            if child.name() == name or (name == "embedded" and name in child.cmdline()):
                return child
    return None


@pytest.mark.parametrize("broker", [pytest.param("mosquitto", marks=pytest.mark.mosquitto), "embedded"])
def test_random_kills_of_device_host_and_broker_lose_and_double_nothing(
    tmp_path, models, launch, host, device, broker
):
    data, state, port = tmp_path / "data", tmp_path / "state", free_port()
    serve = ["echo_host", "serve", "--data", data, "--mqtt-port", port, "--http-port", 0]
    link = ["--broker", f"mqtt://127.0.0.1:{port}"]
    Store(data, create=True).close()
    if broker == "mosquitto":
        need_program("mosquitto")
        serve.append("--mosquitto")
        link = ["--bundle", tmp_path / "bundle.json"]
        assert (
            host("device", "add", "echo-01", "--data", data, "--mqtt-port", port, "-o", link[1]).status == 0
        )
    wear = [
        "echo_device",
        "run",
        "--model",
        models / "first",
        "--device-id",
        "echo-01",
        "--state",
        state,
        *link,
    ]
    wear += ["--simulate", 10**6, "--script", "gestures", "--fast", "--raw-mb", 5]
    commands = {"device": wear, "host": serve}
    running = {name: launch(*words) for name, words in commands.items()}
    chance, kills = random.Random(7), Counter()

    def count():
        with Store(data) as store:
            return store.db.execute("SELECT count(*) FROM records").fetchone()[0]

    def await_flow():
        before = count()
        wait_until(lambda: count() > before, "records to flow")

    while kills.total() < KILLS:
        # Strike while records flow, and sometimes again while the others recover.
        if chance.random() < 0.7:
            await_flow()
        time.sleep(chance.uniform(0, 0.6))
        victim = chance.choice(["device", "host", "broker"])
        if victim == "broker":
            # A host whose broker dies as it starts gives up, so let it start first.
            wait_until(lambda: running["host"].log.read_text(), "the host")
            with suppress(psutil.NoSuchProcess):
                wait_until(lambda: broker_of(running["host"], broker), "the broker").kill()
        else:
            assert running[victim].poll() is None, running[victim].log.read_text()
            running[victim].kill()
            running[victim].wait()
            running[victim] = launch(*commands[victim])
        kills[victim] += 1

    running["device"].kill()
    running["device"].wait()
    assert device("sync", "--state", state, *link, "--wait", 90, "--json").json["pending_records"] == 0
    assert received(data) == committed(state)
    assert len(kills) == 3
    assert len(stored(data)) > KILLS
    print(f"{dict(kills)}: {len(stored(data))} events, 0 lost, 0 doubled")


class WearerWithoutBoard:
    """The simulated wearer as a source of its own. The simulated board would take 25 minutes over a day."""

    kind, unit, resolution, flat_rms, statistics = "simulated", "uV", 0.1, 0.1, Statistics()

    def __init__(self, config, model, simulation):
        self.rate_hz, self.channels = model.rate_hz, model.channels
        self.started_s = time.monotonic()
        self._wearer, self._stop_s = SimulatedWearer(rate_hz=self.rate_hz), config.simulate

    @property
    def ended(self):
        return self._wearer.time_s >= self._stop_s

    def read(self, timeout_s=0.5):
        start_s = self._wearer.time_s
        samples = self._wearer.read(round(self.rate_hz))
        return Block(start_s, 1.0, samples, np.zeros(len(samples)), None)

    def close(self):
        pass


@pytest.mark.parametrize("through_board", [False, True], ids=["sixteen hours", "through the board"])
def test_after_a_day_offline_all_of_it_arrives(tmp_path, device, monkeypatch, through_board):
    hours = BOARD_HOURS if through_board else 16
    if not through_board:
        monkeypatch.setattr(assembly, "open_source", WearerWithoutBoard)
    # A model at 250 Hz keeps the simulated day short.
    train(simulate_session(0, repetitions=4, rate_hz=250), method="lda", band_hz=(20, 110)).save(
        tmp_path / "model"
    )
    state, port = tmp_path / "state", free_port()
    link = ["--state", state, "--broker", f"mqtt://127.0.0.1:{port}", "--json"]
    flags = ["--device-id", "echo-01", "--simulate", hours * 3600, "--fast", "--raw-mb", 0, "--wait", 0]
    day = device("run", "--model", tmp_path / "model", *flags, *link).json
    assert day["pending"] == day["events"] > 5000 * hours / 16
    with Hub(tmp_path / "data", port=port) as hub:
        assert device("sync", *link, "--wait", 90).json["pending_records"] == 0
    assert received(hub.folder) == committed(state)
    assert len(stored(hub.folder)) == day["events"]
    assert sum(minute.record.duration_s for minute in stored(hub.folder, Minute)) == pytest.approx(
        hours * 3600, abs=1
    )
