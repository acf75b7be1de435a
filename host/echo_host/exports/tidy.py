"""Tidy CSV of what wearables sent: a file for each kind of record, and a row for each observation."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import zip_longest
from pathlib import Path

from msgspec.json import encode

from echo_host.exports.dictionary import VOICE_HISTOGRAMS
from echo_host.exports.rows import Row, record_row, table_writer, write_table
from echo_host.exports.worn import Worn, WornList
from echo_host.store import Store, Stored, StoredRun, wear
from echo_host.store.times import utc_text
from echo_host.study import corrected_labels
from echo_shared.notices import progress
from echo_shared.protocol import records
from echo_shared.protocol.histogram import Histogram
from echo_shared.protocol.load import MuscleLoad
from echo_shared.protocol.voice import CELL_DB, CELL_SEMITONES, F0_ORIGIN_HZ, FRAME_S
from echo_shared.voice.summary import db_of_bin, f0_of_bin

RowsOf = Callable[[Row, StoredRun], Iterator[Row]]
_PROGRESS_EVERY = 20
_NO_LOAD = MuscleLoad(histograms=())


def write_tidy(store: Store, worn: WornList, folder: Path) -> None:
    """Write every file into `folder`, with its header, even if it has no rows. Rows stream from the store."""
    corrections = corrected_labels(store)
    with ExitStack() as files:
        writers = {
            kind: [(files.enter_context(table_writer(folder, name)), tables[name]) for name in tables]
            for kind, tables in _TABLES.items()
        }
        write_others = files.enter_context(table_writer(folder, "other_records"))
        for done, stretch in enumerate(worn, 1):
            for kind, of_kind in writers.items():
                for stored in wear.records(store, stretch.part, kind):
                    row = record_row(stretch, stored, corrections)
                    for write, rows_of in of_kind:
                        write(rows_of(row, stored.run))
            write_others(_other_records(store, stretch))
            if done % _PROGRESS_EVERY == 0 or done == len(worn):
                progress("Writing runs' records", done, len(worn))
    write_table(folder, "runs", map(_run, worn))


def _itself(row: Row, run: StoredRun) -> Iterator[Row]:
    yield row


def _key(row: Row) -> Row:
    return {name: row[name] for name in ("wearer", "device", "run", "seq")}


def _windows(bout: Row, run: StoredRun) -> Iterator[Row]:
    for number, probability in enumerate(bout["pressed_probabilities"], 1):
        yield {**_key(bout), "window": number, "pressed_probability": probability}


def _minute(minute: Row, run: StoredRun) -> Iterator[Row]:
    labels, load = minute["gestures"], minute["load"]
    not_measured = labels is not None and minute["speaking_s"] is None
    yield {
        **minute,
        "voicing_s": None if not_measured else minute["voicing_s"],
        "counts_coughs": None if labels is None else "cough" in labels,
        "counts_throat_clears": None if labels is None else "throat_clear" in labels,
        "rest_s": load and load.rest_s,
        "load_reference": load and load.reference,
        "load_reference_time": utc_text(load.reference_s) if load and load.reference_s else None,
    }


def _channels(minute: Row, run: StoredRun) -> Iterator[Row]:
    load = minute["load"] or _NO_LOAD
    by_channel = {
        "channel": run.channels,
        "rms": minute["rms"],
        "noise_floor": minute["noise_floor"],
        "median_frequency_hz": minute["median_frequency_hz"],
        "fault": minute["faults"],
        "p10_percent": load.p10_percent,
        "p50_percent": load.p50_percent,
        "p90_percent": load.p90_percent,
        "resting_percent": load.resting_percent,
    }
    common = {**_key(minute), "unit": run.unit}
    for histogram, *values in zip_longest(load.histograms, *by_channel.values()):
        yield {**common, **dict(zip(by_channel, values, strict=True)), **_histogram_cells("load", histogram)}


def _histogram_cells(name: str, histogram: Histogram | None) -> Row:
    if histogram is None or not histogram.counts:
        return {f"{name}_first_bin": None, f"{name}_counts": None}
    # A study has a billion counts, and this is several times faster than joining their texts.
    counts = encode(histogram.counts).decode()[1:-1].replace(",", " ")
    return {f"{name}_first_bin": histogram.first, f"{name}_counts": counts}


def _mean_db(histogram: Histogram) -> float | None:
    if not any(histogram.counts):
        return None
    total = sum(number * count for number, count in enumerate(histogram.counts, histogram.first))
    return round(db_of_bin(total) / sum(histogram.counts), 2)


def _voice(minute: Row, run: StoredRun) -> Iterator[Row]:
    if (voice := minute["voice"]) is None:
        return
    median_bin = voice.f0.percentile_bin(50)
    row = {
        **_key(minute),
        "valid_s": voice.valid_s,
        "fault": voice.fault,
        "phonation_s": voice.phonation_s if voice.valid_s else None,
        "excluded_s": voice.excluded_s if voice.valid_s else None,
        "cycle_dose": voice.cycle_dose if voice.valid_s else None,
        "distance_dose_m": voice.distance_dose_m if voice.valid_s else None,
        "calibrated": voice.calibrated,
        "f0_median_hz": None if median_bin is None else round(f0_of_bin(median_bin), 2),
        "level_mean_db": _mean_db(voice.level),
        "cpp_mean_db": _mean_db(voice.cpp),
        "h1_h2_mean_db": _mean_db(voice.h1_h2),
        "tilt_mean_db_per_octave": _mean_db(voice.tilt),
    }
    for name in VOICE_HISTOGRAMS:
        row |= _histogram_cells(name, getattr(voice, name))
    yield row


def _effort(minute: Row, run: StoredRun) -> Iterator[Row]:
    for cell in minute["voice"].effort if minute["voice"] else ():
        place = {
            **_key(minute),
            "level_db": cell.level * CELL_DB,
            "f0_hz": round(F0_ORIGIN_HZ * 2 ** (cell.pitch * CELL_SEMITONES / 12), 2),
            "phonation_s": round(cell.frames * FRAME_S, 2),
        }
        for channel, muscle_db in zip(run.channels, cell.muscle_db, strict=False):
            yield {**place, "channel": channel, "muscle_db": muscle_db}


def _other_records(store: Store, worn: Worn) -> Iterator[Row]:
    for seq, kind, onset_s, duration_s, text in wear.other_records(store, worn.part):
        stored = Stored(0, worn.part.run, seq, records.Record(onset_s=onset_s, duration_s=duration_s))
        yield {**record_row(worn, stored, {}), "kind": kind, "json": text}


def _run(worn: Worn) -> Row:
    part, run = worn.part, worn.part.run
    return {
        **vars(run),
        "wearer": part.wearer,
        "run": run.id,
        "start": utc_text(part.first_s),
        "stop": utc_text(part.last_s),
        "time_estimated": run.estimated,
        "lost_records": run.lost,
    }


# The files that each kind of record goes into, and how it becomes their rows.
_TABLES: dict[type[records.Record], dict[str, RowsOf]] = {
    records.Gesture: {"gestures": _itself},
    records.ActivityBout: {"bouts": _itself, "bout_windows": _windows},
    records.Minute: {
        "minutes": _minute,
        "minute_channels": _channels,
        "minute_voice": _voice,
        "minute_effort": _effort,
    },
    records.Marker: {"markers": _itself},
    records.Cue: {"cues": _itself},
    records.PrivacyPause: {"pauses": _itself},
    records.SignalGap: {"gaps": _itself},
    records.Notice: {"notices": _itself},
}
