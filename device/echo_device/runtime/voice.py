"""The voice sensor of a running wearable. Its samples end here: only frame measures go on."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import numpy as np

from echo_device.config import Config
from echo_device.simulation.settings import Simulation
from echo_device.simulation.voice import ReplayedVoice, WearerVoice
from echo_device.sources.alsa.capture import AlsaCapture
from echo_device.sources.source import EmgSource
from echo_device.sources.voice import SensorClock, VoiceSource
from echo_shared.monitoring.voice import VoiceStage
from echo_shared.protocol.streams import EMG, VOICE, SignalStream, SignalStreams
from echo_shared.protocol.voice import LevelCalibration, VoiceLive
from echo_shared.voice import VoiceAnalyser, VoiceFrames
from echo_shared.voice.framing import Singles

CALIBRATION_LASTS_S = 18 * 3600.0
REMEDIES = {
    "flat": "The voice sensor gives a constant signal. Check its cable, and that it is not muted.",
    "clipped": "The voice sensor's signal is clipped. Lower its gain with alsamixer.",
    "loose": "The voice sensor does not hear the voice. Tape it to the neck again.",
    "lost": "The voice sensor gives no signal. Check its plug.",
}
_STARTING_S = 3.0
# Analysing costs much the same for a second as for a fifth, so samples wait until their frames are needed.
_MAX_WAIT_S = 1.5


class VoiceSensor:
    """Call `listen` before each piece of sEMG goes to the pipeline that holds `stage`."""

    def __init__(self, source: VoiceSource) -> None:
        self.source, self.stage = source, VoiceStage()
        self._analyser: VoiceAnalyser | None = VoiceAnalyser(source.rate_hz)
        self._clock = SensorClock(source.rate_hz)
        self._waiting: list[Singles] = []
        self.stage.catch_up = self._analyse
        self._offset_s = self._now_s = self._calibrated_s = 0.0
        self._listening_since_s: float | None = None

    def listen(self, start_s: float, stop_s: float) -> None:
        """Take what the sensor has given, now that the sEMG of this span has arrived."""
        self._now_s = stop_s
        if self._listening_since_s is None:
            self._listening_since_s = start_s
        if stop_s - self._calibrated_s > CALIBRATION_LASTS_S:
            self.stage.calibration = None
        sound = self.source.read(start_s, stop_s)
        if sound is None:
            if self.source.problem:
                self._end_signal()
            return
        if sound.fresh or self._analyser is None:
            self._end_signal()
            self._analyser, self._clock = VoiceAnalyser(self.source.rate_hz), SensorClock(self.source.rate_hz)
        self._offset_s = self._clock.offset_s(len(sound.samples), sound.arrived_s)
        self._waiting.append(sound.samples)
        if sum(map(len, self._waiting)) >= _MAX_WAIT_S * self.source.rate_hz:
            self._analyse()

    def stop(self) -> None:
        """Stop capturing, for a pause or for good. `listen` starts it again."""
        self.source.stop()
        self._end_signal()
        self._listening_since_s = None

    def calibrate(self, calibration: LevelCalibration | None, age_s: float = 0.0) -> str:
        """Give levels in dB SPL for the rest of the day, or with None make them relative.

        Returns:
            The change in words, for the record.
        """
        self.stage.calibration, self._calibrated_s = calibration, self._now_s - age_s

        if calibration is None:
            return "The voice's level is relative."
        return (
            f"dB SPL = {calibration.slope:g} x level + {calibration.intercept_db:g}, with an error of "
            f"{calibration.error_db:g} dB. Vocal folds: {calibration.folds or 'not given'}."
        )

    def live(self) -> VoiceLive:
        """The sensor's state, and the voice in the last second."""
        self._analyse()
        fault = self.fault
        if fault or self._listening_since_s is None:
            return VoiceLive(fault=fault)
        return self.stage.live()

    @property
    def fault(self) -> str | None:
        """A key of `REMEDIES`, or None while the signal is good or is not listened to."""
        if self.source.problem:
            return "lost"
        if self._listening_since_s is None or self._now_s - self._listening_since_s < _STARTING_S:
            return None
        return self.stage.fault(self._now_s)

    @property
    def problem(self) -> str | None:
        """What is wrong with the sensor now, and what to do."""
        return self.source.problem or REMEDIES.get(self.fault or "")

    def _analyse(self) -> None:
        if self._analyser is not None and self._waiting:
            samples, self._waiting = np.concatenate(self._waiting), []
            self._pass_on(self._analyser.push(samples))

    def _end_signal(self) -> None:
        self._analyse()
        if self._analyser is not None:
            self._pass_on(self._analyser.finish())
            self._analyser = None

    def _pass_on(self, frames: VoiceFrames) -> None:
        self.stage.push(frames.at_times(frames.time_s + self._offset_s))


@contextmanager
def open_voice_sensor(
    config: Config, simulation: Simulation | None, started_s: float
) -> Iterator[VoiceSensor | None]:
    """Open the voice sensor that the configuration names, if any.

    Args:
        config: The wearable's settings.
        simulation: The simulated board's, if it is one.
        started_s: What `time.monotonic()` read at the start of the run.
    """
    with ExitStack() as stack:
        source: VoiceSource
        if config.replay_voice:
            source = stack.enter_context(closing(ReplayedVoice(config.replay_voice)))
        elif config.simulate_voice and simulation:
            source = WearerVoice(simulation)
        elif config.voice_device:
            clock = None if config.fast else lambda: time.monotonic() - started_s
            source = AlsaCapture(config.voice_device, config.voice_rate, clock)
        else:
            yield None
            return
        stack.callback(source.stop)
        yield VoiceSensor(source)


def streams_of(
    emg: EmgSource, voice: VoiceSensor | None, emg_faults: tuple[str | None, ...] | None = None
) -> SignalStreams:
    """Describe a run's signals. Given the sEMG's faults, as for a status, each has its present quality."""
    streams = [
        SignalStream(
            name=EMG,
            source=emg.kind,
            rate_hz=emg.rate_hz,
            unit=emg.unit,
            channels=emg.channels,
            faults=emg_faults or (),
        )
    ]
    if voice is not None:
        streams.append(
            SignalStream(
                name=VOICE,
                source=voice.source.kind,
                rate_hz=voice.source.rate_hz,
                unit="full scale",
                channels=("neck",),
                faults=() if emg_faults is None else (voice.fault,),
            )
        )
    return tuple(streams)
