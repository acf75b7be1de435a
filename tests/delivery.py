"""Records, batches and a stand-alone uplink for tests of delivery and storage."""

import time

import msgspec

from echo_host.store import Store, queries
from echo_shared.protocol.codec import encode
from echo_shared.protocol.messages import Batch, BatchEntry, Moment, Run
from echo_shared.protocol.records import Gesture

NOON = 1_780_000_000.0


def gesture(onset_s, label="a"):
    return Gesture(onset_s=float(onset_s), duration_s=0.5, label=label, confidence=0.9, model="m1")


def gestures(start, stop):
    return [gesture(onset) for onset in range(start, stop)]


def moment(boot="boot1", boot_s=100.0, clock_s=NOON):
    return Moment(boot=boot, boot_s=boot_s, clock_s=clock_s)


def run(name="run1", base=0, start=None, channels=("left", "right")):
    start = start or moment()
    return Run(id=name, base=base, start=start, source="board", rate_hz=1000.0, channels=channels, unit="uV")


def batch(records=(), *, of=None, after=None, first=None, through=None, sent=None, length_s=None):
    of = of or run()
    after = of.base if after is None else after
    numbered = list(enumerate(records, start=first or after + 1))
    return Batch(
        run=of,
        length_s=length_s or max((record.onset_s + record.duration_s for record in records), default=0.0),
        sent=sent or moment(),
        after=after,
        through=through or (numbered[-1][0] if numbered else after),
        entries=tuple(BatchEntry(seq, msgspec.Raw(encode(record))) for seq, record in numbered),
    )


def begin(outbox, start=None):
    return outbox.begin_run(start or moment(clock_s=time.time()), "board", 1000.0, ["left", "right"], "uV")


def stored(folder, kind=Gesture, device=None):
    with Store(folder) as store:
        return list(queries.records(store, kind, device))


def stored_onsets(folder, device=None):
    return sorted(event.record.onset_s for event in stored(folder, device=device))
