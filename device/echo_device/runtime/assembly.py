"""Puts a wearable together from its configuration. Bad input is refused before anything is changed."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from msgspec.structs import replace

from echo_device.config import Config
from echo_device.controls.panel import GpioPanel, NoPanel, Panel
from echo_device.delivery import read_clocks
from echo_device.runtime.opening import open_source, simulation_for
from echo_device.runtime.pipeline import Pipeline
from echo_device.runtime.state import State
from echo_device.runtime.voice import VoiceSensor, open_voice_sensor, streams_of
from echo_device.runtime.wearable import Wearable
from echo_device.sources.lsl.markers import MarkerOutlet
from echo_device.sources.source import EmgSource
from echo_device.storage.recorder import Recorder
from echo_shared.errors import DeviceError, InputError, warn
from echo_shared.files.edf import read_edf
from echo_shared.files.units import same_unit, volts_per_unit
from echo_shared.link.access import Access
from echo_shared.model import Model, load_model
from echo_shared.monitoring.pipeline import mains_for
from echo_shared.protocol.messages import Moment


def identify(config: Config, access: Access | None) -> str:
    """The device id, which a bundle carries as its login."""
    login = access.username if access else None
    if config.device_id and login and config.device_id != login:
        raise InputError(
            f"{config.bundle} is for {login!r}, not {config.device_id!r}. Leave out --device-id."
        )
    if (device_id := config.device_id if config.device_id is not None else login) is None:
        raise InputError("The device has no id. Give --device-id ID, or a --bundle.")
    return device_id


@contextmanager
def open_wearable(
    config: Config, device_id: str, open_panel: Callable[[], Panel] | None = None
) -> Iterator[Wearable]:
    """A wearable whose run has begun. Only the real board has a panel, unless `open_panel` gives one."""
    if config.state is None:
        raise InputError("No state folder was named. Give --state DIR, where the wearable keeps its records.")
    given = load_model(config.model) if config.model else None
    with ExitStack() as stack:
        state = stack.enter_context(closing(State(config.state, device_id, config, given)))
        model, mains_hz = state.model_at_start, state.settings_at_start.mains_hz
        simulation = simulation_for(config, mains_for(model, mains_hz))
        source = open_source(config, model, simulation)
        stack.callback(source.close)
        voice = stack.enter_context(open_voice_sensor(config, simulation, source.started_s))
        _check_coherence_channels(config, source.channels)
        panel = stack.enter_context(closing(open_panel() if open_panel else _panel(config)))
        markers = None
        if config.lsl_markers:
            markers = MarkerOutlet(config.lsl_markers, device_id, source, network=config.lsl_network)
            stack.callback(markers.close)
        start = _start(config, source)
        state.adopt()
        _restore_calibration(voice, state, start)
        streams = streams_of(source, voice)
        run = state.outbox.begin_run(
            start, source.kind, source.rate_hz, source.channels, source.unit, streams
        )
        _check_units(model, run.unit)
        pipeline = Pipeline(
            config,
            run,
            Recorder(state.raw, run, source.resolution),
            flat_rms=source.flat_rms,
            model=model,
            mains_hz=mains_hz,
            voice=voice.stage if voice else None,
        )
        wearable = Wearable(run, source, state, pipeline, panel, voice)
        wearable.markers = markers
        yield wearable


def _restore_calibration(voice: VoiceSensor | None, state: State, start: Moment) -> None:
    """It outlasts the program but not the power: by the next boot the sensor has likely been taken off."""
    if (kept := state.settings.current.voice_calibration) is None:
        return
    calibration, arrived = kept
    if voice and start.boot is not None and start.boot == arrived.boot:
        voice.calibrate(calibration, age_s=start.boot_s - arrived.boot_s)
    else:
        with suppress(DeviceError):
            state.settings.change(voice_calibration=None)


def _check_coherence_channels(config: Config, channels: tuple[str, ...]) -> None:
    pair = config.coherence_channels
    if pair and len(set(pair) & set(channels)) != 2:
        raise InputError(f"--coherence-channels is {','.join(pair)}. Give two of: {', '.join(channels)}.")


def _panel(config: Config) -> Panel:
    return GpioPanel(config.wiring) if config.controls and config.on_board else NoPanel()


def _start(config: Config, source: EmgSource) -> Moment:
    """The clocks at time 0. A run on a simulated clock ends now, unless it is told when to start."""
    now = read_clocks()
    if not config.fast:
        since_s = time.monotonic() - source.started_s
        return replace(now, boot_s=max(0.0, now.boot_s - since_s), clock_s=max(0.0, now.clock_s - since_s))
    if config.start_time:
        return Moment(boot=None, boot_s=0.0, clock_s=config.start_time.timestamp())
    length_s = read_edf(config.replay).duration_s if config.replay else config.simulate or 0.0
    return Moment(boot=None, boot_s=0.0, clock_s=max(0.0, now.clock_s - length_s))


def _check_units(model: Model | None, unit: str | None) -> None:
    if (
        model
        and not same_unit(model.unit, unit)
        and not (volts_per_unit(model.unit) and volts_per_unit(unit))
    ):
        warn(
            f"The model's unit is {model.unit or 'unknown'} and the signal's is {unit or 'unknown'}, so they "
            "are taken to be the same. If they are not, train on a recording from this source."
        )
