"""What an export holds in memory, counted in Python's own objects, does not follow the number of runs."""

import gc

import pytest

from echo_host.exports import export
from echo_host.store import Store, StoredRun, intake
from echo_host.study import Wearer, assign, enrol
from echo_shared.notices import listening
from tests.delivery import NOON, batch, gesture, moment, run

pytestmark = pytest.mark.filterwarnings("ignore:The export has no raw signal")
RUNS_EACH = 30


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("data"), create=True) as store, store.transaction():
        for name in ("T01", "T02", "T03"):
            enrol(store, Wearer(name))
            assign(store, name, f"echo-{name}", 0)
            for number in range(RUNS_EACH):
                start = moment(f"boot{number}", clock_s=NOON + 60 * number)
                sent = batch([gesture(1)], of=run(f"run{number}", number, start), sent=start)
                intake.accept_batch(store, f"echo-{name}", sent, start.clock_s)
    return store.folder


def runs_in_memory():
    return sum(type(thing) is StoredRun for thing in gc.get_objects())


@pytest.mark.parametrize("file_format", ["csv", "bids"])
def test_no_more_than_a_days_runs_are_in_memory_at_once(folder, tmp_path, file_format):
    gc.collect()
    before, held = runs_in_memory(), []
    with listening(lambda _: held.append(runs_in_memory() - before)):
        made = export(folder, tmp_path / "out", file_format=file_format)
    assert made.wearers == ("T01", "T02", "T03")
    assert max(held) <= RUNS_EACH + 2
