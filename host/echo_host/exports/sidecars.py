"""What an EMG-BIDS dataset says about itself."""

from typing import Any

from echo_host.exports.dictionary import GESTURE_FIELDS, LABEL
from echo_host.exports.takes import WEAR_TASK, BidsTake
from echo_shared import amplifier
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.recording import Recording
from echo_shared.version import __version__

DATASET = {
    "Name": "ECHO wearable surface EMG",
    "BIDSVersion": "1.11.0",
    "DatasetType": "raw",
    "GeneratedBy": [{"Name": "ECHO", "Version": __version__}],
}
DERIVATIVES = {**DATASET, "Name": "ECHO day measures, diaries and settings", "DatasetType": "derivative"}
PARTICIPANTS = {
    "pseudonym": {"Description": "The wearer's pseudonym; n/a for a device that was assigned to nobody"},
    "time_zone": {"Description": "IANA time zone, whose calendar days are the sessions"},
    "simulated": {"Description": "TRUE for a simulated wearer, who is no person"},
}
SCANS = {
    "device": {"Description": "The wearable's id"},
    "source": {"Description": "The board, a lab amplifier (lsl), a replayed file or a simulated wearer"},
    "time_estimated": {"Description": "TRUE if the host had to estimate acq_time"},
}
README = """\
Surface EMG of the neck, recorded with the ECHO wearable.

Each subject is a wearer, known by pseudonym, and each session is one of their local days.

- beh/: every gesture that the device recognised, with a file for each time that it was started.
- emg/: raw signal, as 24-bit BDF. task-wear is signal that was fetched from the device; its gestures are
  those in beh/ again, with onsets that count from the start of the signal. The other tasks are prompted
  trials, joined end to end.
- derivatives/echo/: each wearer's settings, group and phases, diary and day measures, by pseudonym.
  dictionary.csv there describes every column.

trial_type is the label that a person gave in review or, if nobody did, the device's. Both stand beside it.
In a BDF file, BAD_gap annotations mark missing signal and BAD_ACQ_SKIP marks the padding of the last
record; the samples under them are not data. scans.tsv says whether a signal was simulated or replayed.

ECHO is a research instrument and gives no diagnosis.
"""


def events(task: str) -> dict[str, Any]:
    if task != WEAR_TASK:
        return {"trial_type": {"Description": "The prompt. Its onset is the cue, not the start of the burst"}}
    described = {field.name: field.description for field in GESTURE_FIELDS} | {
        "trial_type": LABEL.description
    }
    return {name: {"Description": text.replace("empty", "n/a")} for name, text in described.items()}


def emg(take: BidsTake, signal: Recording) -> dict[str, Any]:
    is_wear = take.task == WEAR_TASK
    on_neck = signal.names == NECK_CHANNELS
    return {
        "TaskName": take.task,
        "TaskDescription": "Everyday wear, unprompted" if is_wear else "Prompted trials, joined end to end",
        "SamplingFrequency": signal.rate_hz,
        "RecordingDuration": signal.duration_s,
        "RecordingType": "continuous" if is_wear and not signal.gaps else "discontinuous",
        "EMGChannelCount": len(signal.channels),
        "EMGReference": "Bipolar",
        "EMGPlacementScheme": "Other",
        "EMGPlacementSchemeDescription": (
            "A pair of electrodes over the suprahyoid and over the infrahyoid muscles, on each side of the neck"
            if on_neck
            else "Not recorded; see the channels' names"
        ),
        "PowerLineFrequency": take.wearer.mains_hz if take.wearer else "n/a",
        **_filters(take.source, signal.rate_hz),
        "ManufacturersModelName": "ECHO" if take.source == "board" else f"ECHO ({take.source})",
    }


def _filters(source: str, rate_hz: float) -> dict[str, Any]:
    """The board's filters as designed. Those of a lab's amplifier, or of a replayed file, are not known."""
    hardware: Any = "n/a"
    software: Any = "n/a"
    if source in ("board", "simulated"):
        hardware = {
            "High-pass": {"CutoffHz": amplifier.HIGH_PASS_HZ, "Order": amplifier.HIGH_PASS_ORDER},
            "Low-pass": {"CutoffHz": amplifier.LOW_PASS_HZ, "Order": amplifier.LOW_PASS_ORDER},
        }
    if source != "lsl":
        software = {
            "Anti-aliasing": {
                "HalfAmplitudeCutoffHz": rate_hz / 2,
                "Type": "Kaiser-windowed sinc, zero phase",
            }
        }
    return {"HardwareFilters": hardware, "SoftwareFilters": software}
