"""Everything that is done with the signal: it is kept on the card, shown live, and analysed."""

from msgspec.structs import replace

from echo_device.config import Config
from echo_device.runtime.live import LiveView
from echo_device.sources.source import Block, Missing
from echo_device.storage.recorder import Recorder
from echo_shared.model import Model
from echo_shared.monitoring.feedback import CueGiver
from echo_shared.monitoring.pipeline import DayPipeline, DaySettings
from echo_shared.monitoring.voice import VoiceStage
from echo_shared.protocol.commands import Live
from echo_shared.protocol.messages import Run
from echo_shared.protocol.records import Record
from echo_shared.quality import ChannelQuality


class Pipeline:
    """Pieces of the source go in, and records come out. `now_s` is the end of the last piece."""

    def __init__(
        self,
        config: Config,
        run: Run,
        recorder: Recorder,
        *,
        flat_rms: float,
        model: Model | None,
        mains_hz: int | None,
        voice: VoiceStage | None = None,
    ) -> None:
        self.now_s = 0.0
        self.recorder = recorder
        self.feedback = CueGiver(config.persist_s, 60 * config.summary_minutes, has_motor=config.has_motor)
        named = config.coherence_channels
        settings = DaySettings(
            run.channels,
            run.rate_hz,
            run.unit,
            flat_rms=flat_rms,
            gate=config.gate,
            reject=config.reject,
            coherence_pair=(run.channels.index(named[0]), run.channels.index(named[1])) if named else None,
        )
        self._day = DayPipeline(settings, self.feedback, model, mains_hz, voice)
        self.minutes = self._day.minutes
        self.live = LiveView(run.rate_hz, len(run.channels), self.mains_hz)

    @property
    def model(self) -> Model | None:
        return self._day.model

    @property
    def mains_hz(self) -> float:
        return self._day.mains_hz

    @property
    def quality(self) -> tuple[ChannelQuality, ...]:
        """Each channel as of the last second. Empty while there is no signal to judge."""
        return self._day.quality

    def use(self, model: Model | None, mains_hz: int | None) -> None:
        """Change the model or the notch between two blocks. No sample is lost."""
        before_hz, settings = self.mains_hz, self._day.settings
        self._day.use(model, mains_hz)
        if self.mains_hz != before_hz:
            self.live = LiveView(settings.rate_hz, len(settings.channels), self.mains_hz)

    def push(self, piece: Block | Missing) -> None:
        if isinstance(piece, Missing):
            self._day.gap(self._pass_over(piece), piece.reason)
            return
        self.now_s = piece.start_s + piece.duration_s
        self.recorder.push(piece)
        self.live.push(piece)
        self._day.push(piece.samples, piece.clipped)

    def discard(self, piece: Block | Missing) -> None:
        """Count the piece as paused. Its samples are not looked at."""
        self._day.pause(self._pass_over(piece))

    def finish(self) -> None:
        self.recorder.flush()
        self._day.finish()

    def take(self) -> list[Record]:
        return self._day.take()

    def with_biofeedback(self, live: Live) -> Live:
        """Add the muscle level and the latest decisions to a live answer."""
        reference, rms, latest = self._day.reference_rms(), self.live.recent_rms(), self._day.latest
        if rms is None or not all(channel.usable for channel in self.quality):
            return live
        if reference is not None:
            live = replace(live, level_percent=tuple((100 * rms / reference).round(1).tolist()))
        if latest is None or latest.kind in ("no_signal", "paused"):
            return live
        if latest.kind == "speech":
            return replace(live, activity="speech", pressed_probability=latest.pressed_probability)
        return replace(live, activity="other" if latest.is_active else "rest")

    def _pass_over(self, piece: Block | Missing) -> float:
        """Returns how far the analysis is behind the piece's end, so that the two clocks stay together."""
        self.now_s = piece.start_s + piece.duration_s
        self.recorder.flush()
        self.live.clear()
        return max(0.0, self.now_s - self._day.now_s)
