"""Wearers' days with known answers, and a served study, for the tests of the study and the web app."""

import secrets
import ssl
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import httpx
import numpy as np

from echo_host.demo.simulated_week import store_run
from echo_host.hub import Hub
from echo_host.store import intake, queries
from echo_host.store.signal import save_chunks
from echo_host.web import WebApp
from echo_shared.chunks import Chunk, encode_chunk
from echo_shared.gestures import GESTURES, NECK_CHANNELS
from echo_shared.protocol.commands import EncodedChunk
from echo_shared.protocol.records import Minute
from tests import delivery
from tests.support import wait_until

ZONE = "America/Chicago"
MONDAY = date(2025, 3, 3)
CHANGE = {"X-Requested-With": "ECHO"}


def at(text, zone=ZONE):
    """The Unix time of a local `2025-03-03 08:00`."""
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).timestamp()


def minutes(first, count, **values):
    """Whole minutes of a run from number `first`, valid unless `values` says otherwise, as on release 1."""
    state = {} if values.keys() & {"bad_s", "paused_s", "gap_s"} else {"valid_s": 60.0}
    return [Minute(onset_s=60.0 * n, duration_s=60.0, **state | values) for n in range(first, first + count)]


def spoken(first, count, speaking_s=0.0, **values):
    """As `minutes`, from a wearable that measures running speech and, unless told otherwise, has a model."""
    return minutes(
        first, count, speaking_s=speaking_s, voicing_s=speaking_s, **{"gestures": GESTURES} | values
    )


def wear(store, device, start_s, records):
    return store_run(store, device, secrets.token_hex(8), start_s, records)


def wear_offline(store, device, start_s, records):
    """A board's run that ended out of range, so that the host has only the device's clock to go by."""
    boot, arrived_s = secrets.token_hex(8), start_s + 2 * 86_400
    of = delivery.run(
        boot, queries.next_base(store, device), delivery.moment(boot, 30.0, start_s), NECK_CHANNELS
    )
    sent = delivery.moment(secrets.token_hex(8), 30.0, arrived_s)
    intake.accept_batch(store, device, delivery.batch(records, of=of, sent=sent), arrived_s)


@dataclass
class Served:
    """`call` expects success and gives the JSON; `refusal` expects `status` and gives the message."""

    hub: Hub
    app: WebApp
    client: httpx.Client

    def call(self, method, path, json=None, **more):
        answer = self.client.request(method, f"/api{path}", json=json, **more)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def refusal(self, method, path, json=None, status=400, **more):
        answer = self.client.request(method, f"/api{path}", json=json, **more)
        assert answer.status_code == status, answer.text
        return answer.json()["error"]

    def ended(self, job):
        def state():
            found = self.call("GET", f"/jobs/{job['id']}")
            return found if found["state"] in ("done", "failed") else None

        return wait_until(state, job["title"], 600)

    def online(self, device):
        def health():
            found = [health for health in self.call("GET", "/devices") if health["device"] == device]
            return found[0] if found and found[0]["online"] else None

        return wait_until(health, f"{device} to come on")


@contextmanager
def serving(folder, exposure=None):
    with Hub(folder) as hub, WebApp(hub, 0, exposure) as app:
        trust = ssl.create_default_context(cafile=app.authority) if app.authority else False
        address = f"{app.url.partition(':')[0]}://127.0.0.1:{app.port}"
        with httpx.Client(
            base_url=address, headers=CHANGE, timeout=300, verify=trust, trust_env=False
        ) as client:
            yield Served(hub, app, client)


def fetch_noise(store, run, onset_s, length_s):
    """Store whole seconds of a run's raw signal, as if they had been fetched."""
    seconds = (
        np.random.default_rng(0).normal(0, 200, (length_s, len(run.channels), round(run.rate_hz))).round()
    )
    pieces = (Chunk(second, run.rate_hz, run.channels, run.unit, 1.0) for second in seconds)
    save_chunks(
        store, run, [EncodedChunk(onset_s + n, 1.0, encode_chunk(piece)) for n, piece in enumerate(pieces)]
    )
