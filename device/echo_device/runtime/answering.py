"""Carries out the host's commands. An `EchoError` is sent back as the refusal."""

from typing import assert_never

from echo_device.delivery import read_clocks
from echo_device.runtime.wearable import Wearable
from echo_device.storage.models import check_fit, received
from echo_shared.errors import DeviceError
from echo_shared.model import Model
from echo_shared.protocol import commands
from echo_shared.protocol.messages import Ack


def answer(wearable: Wearable, command: commands.AnyCommand) -> commands.AnyAnswer:
    match command:
        case commands.Fetch():
            return wearable.pipeline.recorder.fetch(command.run, command.start_s, command.stop_s)
        case commands.Watch():
            return _live(wearable, command.after_s)
        case commands.Prompt():
            _refuse_in_pause(wearable)
            cue_s = wearable.prompt(command.label, command.delay_s)
            return commands.Prompted(run=wearable.run.id, onset_s=cue_s)
        case commands.Mark():
            wearable.mark(command.note)
        case commands.Pause():
            wearable.set_pause(wearable.state.pause.by or "host")
        case commands.Resume():
            _resume(wearable)
        case commands.Restart():
            wearable.restart("host")
        case commands.Configure():
            _configure(wearable, command)
        case commands.CalibrateVoice():
            _calibrate_voice(wearable, command)
        case commands.Deploy():
            _swap(wearable, received(command.sha256, command.model), "model_deployed")
        case commands.Rollback():
            _swap(wearable, wearable.state.models.previous, "model_rolled_back")
        case commands.Ping():
            pass
        case _:
            assert_never(command)
    return commands.Done(status=wearable.status())


def erase(wearable: Wearable, order: Ack) -> None:
    """Delete the raw signal and the models that an acknowledgement names, and stop using such a model."""
    if order.erase and order.run == wearable.run.id:
        wearable.pipeline.recorder.flush()
    wearable.state.raw.erase(order.run, order.erase)
    if wearable.state.models.erase(order.erase_models):
        wearable.apply_settings()


def _refuse_in_pause(wearable: Wearable) -> None:
    if by := wearable.state.pause.by:
        raise DeviceError(f"The {by} has paused recording, so there is no signal. Try again after the pause.")


def _resume(wearable: Wearable) -> None:
    if wearable.state.pause.by == "wearer":
        raise DeviceError("The wearer began this pause, and only the wearer's pause button ends it.")
    wearable.set_pause(None)


def _live(wearable: Wearable, after_s: float) -> commands.Live:
    _refuse_in_pause(wearable)
    run, pipeline = wearable.run, wearable.pipeline
    # A time beyond the present comes from an earlier run.
    onset_s, samples = pipeline.live.since(after_s if after_s <= wearable.present_s + 1 else 0.0)
    live = commands.Live(
        run=run.id,
        onset_s=onset_s if samples.size else pipeline.now_s,
        rate_hz=run.rate_hz,
        channels=run.channels,
        unit=run.unit,
        samples=samples.astype("<f4").tobytes(),
        faults=wearable.faults,
        voice=wearable.voice.live() if wearable.voice else None,
        noise_floor=tuple(channel.noise_floor for channel in pipeline.quality),
    )
    return pipeline.with_biofeedback(live)


def _configure(wearable: Wearable, command: commands.Configure) -> None:
    settings = wearable.state.settings
    changes = {
        key: value for key in command.__struct_fields__ if (value := getattr(command, key)) is not None
    }
    if any(getattr(settings.current, key) != value for key, value in changes.items()):
        settings.change(**changes)
        wearable.apply_settings()
        wearable.notice("configured", ", ".join(f"{key} = {value}" for key, value in changes.items()))


def _calibrate_voice(wearable: Wearable, command: commands.CalibrateVoice) -> None:
    if wearable.voice is None:
        raise DeviceError("This wearable has no voice sensor. Set voice_device in its configuration.")
    kept = (command.calibration, read_clocks()) if command.calibration else None
    wearable.state.settings.change(voice_calibration=kept)
    wearable.notice("voice_calibrated", wearable.voice.calibrate(command.calibration))


def _swap(wearable: Wearable, model: Model | None, code: str) -> None:
    if model is None:
        raise DeviceError("There is no earlier model to go back to. Deploy the one that you want.")
    check_fit(model, wearable.run)
    wearable.state.models.install(model)
    wearable.apply_settings()
    wearable.notice(code, f"The model is now {model.model_id}.")
