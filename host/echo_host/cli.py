"""The `echo-host` program."""

from collections.abc import Sequence

from echo_host.analyses.registry import registered
from echo_shared.console import Program, Subcommand

_SUMMARIES = {
    "demo": "run the whole system with a simulated wearer",
    "serve": "receive events from wearables and serve the web app",
    "events": "list stored events as a table, CSV or JSON",
    "report": "write the study's result, or a wearer's days, as a printable page",
    "calibrate": "record prompted gestures from a wearable, then train and deploy",
    "train": "train a model on labelled recordings",
    "monitor": "measure speech and gestures in a recording, as the wearable would",
    "classify": "find and label the gestures in a recording",
    "evaluate": "score methods on held-out trials, sessions or people",
    "adapt": "update a model from a few new repetitions",
    "card": "show a model's data, settings and held-out scores",
    "deploy": "send a model to a wearable, or roll it back",
    "device add": "register a device, and write its bundle",
    "device revoke": "revoke a device's credentials",
    "device list": "show each wearable's last status",
    "device send": "send a command to a wearable and show its reply",
    "device fetch": "fetch a span of raw signal from a wearable",
    "device watch": "show a wearable's live signal levels",
    "history": "list enrolments, hand-overs, withdrawals and restores",
    "backup": "copy a data folder into one file, while the host runs",
    "restore": "bring a data folder back from a backup",
    "info": "show a recording's channels, rates, units and signal quality",
    "convert": "convert a recording to BDF, EDF, CSV or NumPy",
    "export": "export stored wearable data as EMG-BIDS or tidy CSV",
    **{found.name: found.about[0].lower() + found.about[1:].removesuffix(".") for found in registered()},
    "voice": "phonation time, pitch, level, voice quality and dose in a sound file",
    "calibrate-voice": "calibrate a voice sensor's level against a sound level meter",
    "als features": "compute the 60 features of each sentence",
    "als validate": "screen, factor and cross-validate a cohort's features",
    "als fit": "freeze a clinic's reference",
    "als assess": "score a visit against a reference",
}

PROGRAM = Program(
    name="echo-host",
    description="Store, train on and analyse surface EMG of the voice. For research use.",
    commands={
        name: Subcommand(f"echo_host.commands.{name.replace(' ', '_').replace('-', '_')}", summary)
        for name, summary in _SUMMARIES.items()
    },
    groups={"device": "manage and talk to wearables", "als": "ALS bulbar assessment (Rong et al.)"},
    extra="host",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    return PROGRAM.main(argv)
