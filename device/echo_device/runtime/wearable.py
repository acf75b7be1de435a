"""One run of the wearable: each step reads a piece of signal, obeys the buttons and commits records."""

import heapq
import time
from collections.abc import Callable, Sequence
from typing import Literal

from echo_device.controls.battery import Battery
from echo_device.controls.panel import Buzz, Light, Panel, Press
from echo_device.runtime.pipeline import Pipeline
from echo_device.runtime.problems import ProblemLog
from echo_device.runtime.state import State
from echo_device.runtime.voice import VoiceSensor, streams_of
from echo_device.sources.lsl.markers import MarkerOutlet
from echo_device.sources.source import Block, EmgSource, Missing
from echo_device.storage.pause import Party
from echo_shared.protocol.messages import Run, Status
from echo_shared.protocol.records import Cue, Gesture, Marker, Minute, Notice, Record
from echo_shared.version import __version__

# The longest wait for signal, which is also how long a command or a button can go unnoticed.
# It is longer than a block, so that the wearable wakes only once for each.
_READ_S = 0.22
_MAX_PROMPTS = 1000
_ROUNDING_S = 1e-6


class Wearable:
    """`shutting_down` is set when the wearer or an empty battery asks for the power to go off."""

    def __init__(
        self,
        run: Run,
        source: EmgSource,
        state: State,
        pipeline: Pipeline,
        panel: Panel,
        voice: VoiceSensor | None = None,
    ) -> None:
        self.run, self.source, self.state, self.pipeline, self.panel = run, source, state, pipeline, panel
        self.voice = voice
        self.events = 0
        self.speaking_s: float | None = None
        self.signal_s = 0.0
        self.shutting_down = False
        self.on_record: Callable[[Record], None] = lambda record: None
        self.markers: MarkerOutlet | None = None
        self._battery = Battery()
        self._problems = ProblemLog()
        self._prompts: list[tuple[float, str]] = []
        self._resumed_s = 0.0
        self._sampling = True
        self._finished = False
        self.apply_settings()

    @property
    def present_s(self) -> float:
        """The time in the run. On a real clock that is a little beyond the last block."""
        if self.run.start.boot is None:
            return self.pipeline.now_s
        return max(self.pipeline.now_s, time.monotonic() - self.source.started_s)

    def step(self) -> None:
        while self._prompts and self._prompts[0][0] <= self.present_s:
            cue_s, label = heapq.heappop(self._prompts)
            self.source.prompt(label)
            if self.voice:
                self.voice.source.prompt(label, cue_s)
        due_s = self._prompts[0][0] - self.present_s if self._prompts else _READ_S
        piece = self.source.read(max(0.0, min(_READ_S, due_s)))
        # Buttons come before the piece, so that a pause also takes in the block that it was pressed in.
        for press in self.panel.presses():
            self._obey(press)
        if piece:
            self._process(piece)
        self.panel.show(self._light())

    def finish(self) -> None:
        """End what is open and commit it."""
        self._finished = True
        if self.voice:
            self.voice.stop()
        self.pipeline.finish()
        self._commit(self._problems.finish(self.pipeline.now_s))

    def mark(self, note: str = "") -> None:
        self._commit([Marker(onset_s=self.present_s, note=note)])

    def notice(self, code: str, text: str) -> None:
        self._commit([Notice(onset_s=self.pipeline.now_s, code=code, text=text)])

    def set_pause(self, by: Party | None) -> None:
        """Pause, or resume with None. Signal still on its way from before a resume is discarded too."""
        if by == self.state.pause.by:
            return
        self.state.pause.set(by)
        self._resumed_s = self.present_s
        self._prompts.clear()
        self.pipeline.live.clear()
        if self.voice:
            self.voice.stop()
        self.panel.buzz(Buzz.PAUSED if by else Buzz.CONFIRM)

    def restart(self, asked_by: Party) -> None:
        self.source.restart()
        self.notice("restart", f"The {asked_by} restarted acquisition.")

    def prompt(self, label: str, delay_s: float) -> float:
        """Have a simulated wearer perform `label` later. Returns the time of the cue."""
        cue_s = self.present_s + delay_s
        if self.run.source == "simulated" and len(self._prompts) < _MAX_PROMPTS:
            heapq.heappush(self._prompts, (cue_s, label))
        return cue_s

    def apply_settings(self) -> None:
        """Bring the signal path in line with the stored settings and model."""
        settings = self.state.settings.current
        self.pipeline.feedback.schedule(
            settings.feedback, settings.feedback_every, settings.feedback_on, settings.muscle_level_percent
        )
        self.pipeline.use(self.state.models.current, settings.mains_hz)
        if self.voice:
            self.voice.stage.episodes.level_db = settings.voice_level_db
            self.voice.stage.episodes.rest_minutes = settings.voice_rest_minutes

    def status(self) -> Status:
        state, statistics, paused = self.state, self.source.statistics, self.state.pause.by is not None
        return Status(
            state=self._state_name(),
            software=__version__,
            source=self.run.source,
            run=self.run.id,
            signal_s=round(self.pipeline.now_s, 6),
            model=state.models.current.model_id if state.models.current else None,
            previous_model=state.models.previous.model_id if state.models.previous else None,
            pending=state.outbox.pending_records,
            battery_v=self._battery.volts,
            battery_percent=self._battery.percent,
            channels=self.run.channels,
            faults=() if paused else self.faults,
            achieved_rate_hz=statistics.achieved_rate_hz,
            holes=statistics.holes,
            overruns=statistics.overruns,
            mains_hz=round(self.pipeline.mains_hz),
            feedback=self.pipeline.feedback.mode,
            feedback_on=state.settings.current.feedback_on,
            muscle_level_percent=state.settings.current.muscle_level_percent,
            streams=streams_of(self.source, self.voice, () if paused else self.faults),
            voice_level_db=state.settings.current.voice_level_db,
            voice_rest_minutes=state.settings.current.voice_rest_minutes,
            voice_calibration=self.voice.stage.calibration if self.voice else None,
            problems=self._problems.current,
        )

    @property
    def faults(self) -> tuple[str | None, ...]:
        return tuple(channel.state if channel.faults else None for channel in self.pipeline.quality)

    def _state_name(self) -> Literal["stopped", "paused", "recording", "recovering"]:
        if self._finished:
            return "stopped"
        if self.state.pause.by:
            return "paused"
        return "recording" if self._sampling else "recovering"

    def _process(self, piece: Block | Missing) -> None:
        self._sampling = isinstance(piece, Block)
        if self.state.pause.by or piece.start_s < self._resumed_s - _ROUNDING_S:
            self.pipeline.discard(piece)
        else:
            if self.voice:
                self.voice.listen(piece.start_s, piece.start_s + piece.duration_s)
            self.pipeline.push(piece)
            self.signal_s += piece.duration_s * self._sampling
        now_s = self.pipeline.now_s
        problems = self.state.problems
        if isinstance(piece, Block):
            self._battery.update(now_s, piece.battery_v)
            self.pipeline.minutes.battery_v = self._battery.volts and round(self._battery.volts, 3)
        elif problem := self.source.statistics.problem:
            problems["no_signal"] = problem
        if self.voice and (problem := self.voice.problem):
            problems["voice_sensor"] = problem
        if self._battery.low:
            problems["battery_low"] = "The battery is low. Take the wearable off and charge it."
        self._commit(self._problems.update(now_s, problems))
        if self._battery.empty:
            self._shut_down(f"The battery is empty ({self._battery.volts:.2f} V).")

    def _commit(self, more: Sequence[Record]) -> None:
        records = [*self.pipeline.take(), *more]
        self.state.outbox.append(records)
        for record in records:
            self.events += isinstance(record, Gesture)
            if isinstance(record, Minute) and record.speaking_s is not None:
                self.speaking_s = (self.speaking_s or 0.0) + record.speaking_s
            if isinstance(record, Cue) and record.given:
                self.panel.buzz(Buzz.SUMMARY if self.pipeline.feedback.mode == "summary" else Buzz.CUE)
            if self.markers:
                self.markers.publish(record)
            self.on_record(record)

    def _obey(self, press: Press) -> None:
        match press:
            case Press.MARK:
                self.mark()
                self.panel.buzz(Buzz.CONFIRM)
            case Press.PAUSE:
                self.set_pause(None if self.state.pause.by else "wearer")
            case Press.RESTART:
                self.restart("wearer")
                self.panel.buzz(Buzz.CONFIRM)
            case Press.SHUT_DOWN:
                self._shut_down("The wearer held the power button.")

    def _shut_down(self, why: str) -> None:
        if not self.shutting_down:
            self.shutting_down = True
            self.notice("shutdown", why)
            self.panel.buzz(Buzz.SHUTDOWN)

    def _light(self) -> Light:
        if self.state.pause.by:
            return Light.PAUSED
        usable = self._sampling and all(channel.usable for channel in self.pipeline.quality)
        if not usable or self.state.outbox.problem:
            return Light.ATTENTION
        return Light.LOW_BATTERY if self._battery.low else Light.RECORDING
