"""What was measured in one sound file, as an object, as JSON and as tables."""

import math
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_shared.protocol.voice import LevelCalibration, VoiceMinute
from echo_shared.voice import Distribution, VoiceFrames, VoiceSummary, summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FRAME_COLUMNS = ("time_s", "f0_hz", "level_db", "cpp_db", "h1_h2_db", "tilt_db_per_octave")
_MINUTE_COLUMNS = ("onset_s", "valid_s", "phonation_s", "cycle_dose", "distance_dose_m")
_MEDIAN_COLUMNS = ("f0_hz", "level_db", "cpp_db", "h1_h2_db")


@dataclass(frozen=True, repr=False, eq=False)
class VoiceResult(NotebookResult):
    """The voice in one channel of a recording. `docs/voice.md` defines the measures.

    Attributes:
        summary: Phonation time, doses, the distribution of each measure, and runs of voicing and silence.
        minutes: Each minute from `start_s` on, as a wearable would send it.
        frames: Arrays with a value for every 10 ms, or None if they were not kept.
        notes: What a reader should know of the recording.
    """

    source: str
    channel: str
    rate_hz: float
    start_s: float
    duration_s: float
    summary: VoiceSummary
    minutes: tuple[VoiceMinute, ...]
    frames: VoiceFrames | None
    calibration: LevelCalibration | None
    notes: tuple[str, ...]

    @property
    def phonation_s(self) -> float:
        """The time for which the vocal folds vibrated."""
        return self.summary.phonation_s

    @property
    def cycle_dose(self) -> float:
        """The number of their vibrations."""
        return self.summary.cycle_dose

    def plot(self) -> "Figure":
        """Draw pitch and level over time: every frame of a short recording, or every minute of a long one.

        Returns:
            A Matplotlib figure, which a notebook shows.
        """
        from echo_host.voice.figures import over_time

        return over_time(self)

    def _headline(self) -> str:
        return headline(self)

    def _tables(self) -> list[ResultTable]:
        tables = [measures_table(self), minutes_table(self), runs_table(self)]
        return tables if self.frames is None else [*tables, frames_table(self.frames)]


def headline(result: VoiceResult) -> str:
    """Phonation time and the doses, in a sentence."""
    summary = result.summary
    text = (
        f"{summary.phonation_s:.2f} s of phonation in {summary.valid_s:.2f} s "
        f"({summary.phonation_percent:.1f}%), {summary.cycle_dose:,.0f} cycles"
    )
    return text if summary.distance_dose_m is None else f"{text}, {summary.distance_dose_m:,.1f} m"


def as_json(result: VoiceResult, *, frames: bool) -> dict[str, Any]:
    """The command's JSON, with or without the frames."""
    minutes = minutes_table(result)
    data = {
        "source": result.source,
        "channel": result.channel,
        "rate_hz": result.rate_hz,
        "start_s": result.start_s,
        "duration_s": result.duration_s,
        **asdict(result.summary),
        "minutes": [dict(zip(minutes.header, row, strict=True)) for row in minutes.rows],
        "calibration": result.calibration,
        "notes": result.notes,
    }
    if frames and result.frames is not None:
        data["frames"] = [
            dict(zip(FRAME_COLUMNS, row, strict=True)) for row in frames_table(result.frames).rows
        ]
    return data


def measures_table(result: VoiceResult) -> ResultTable:
    summary = result.summary
    measures = (
        ("f0", "Hz", summary.f0_hz),
        ("level", summary.level_unit, summary.level_db),
        ("CPP", "dB", summary.cpp_db),
        ("H1-H2", "dB", summary.h1_h2_db),
        ("spectral tilt", "dB/octave", summary.tilt_db_per_octave),
    )
    header = ["measure", "unit", *(field.name for field in fields(Distribution))]
    rows = [[name, unit, *asdict(found).values()] for name, unit, found in measures if found is not None]
    return ResultTable("measures", "Over the voiced frames.", header, rows, second_part="p5", digits=2)


def minutes_table(result: VoiceResult) -> ResultTable:
    rows = []
    for number, minute in enumerate(result.minutes):
        summary = summarise([minute])
        row: list[float | None] = [result.start_s + 60 * number, minute.valid_s]
        if summary is None:
            rows.append(row + [None] * 7)
            continue
        row += [summary.phonation_s, summary.cycle_dose, summary.distance_dose_m]
        for name in _MEDIAN_COLUMNS:
            found: Distribution | None = getattr(summary, name)
            row.append(None if found is None else found.median)
        rows.append(row)
    caption = f"Each minute, with medians over its voiced frames. Level is in {result.summary.level_unit}."
    return ResultTable("minutes", caption, (*_MINUTE_COLUMNS, *_MEDIAN_COLUMNS), rows, digits=1)


def runs_table(result: VoiceResult) -> ResultTable:
    return ResultTable.of("runs", "Unbroken runs of voicing and of silence, by length.", result.summary.runs)


def frames_table(frames: VoiceFrames) -> ResultTable:
    columns = []
    for name in FRAME_COLUMNS:
        values = getattr(frames, name).round(4 if name == "time_s" else 2).tolist()
        columns.append([None if math.isnan(value) else value for value in values])
    return ResultTable("frames", "Every 10 ms.", FRAME_COLUMNS, list(zip(*columns, strict=True)))
