"""What every exported column means. The CSV files and BIDS's sidecars are both described from here."""

from collections.abc import Iterable
from dataclasses import dataclass

SIGNAL_UNIT = "the run's unit"
LOAD_UNIT = "% of the reference"
VOICE_HISTOGRAMS = {
    "f0": "voiced frames of 10 ms; bin n is centred n quarter semitones above 55 Hz",
    "level": "voiced frames; bin n is centred on n x 0.5 dB",
    "cpp": "voiced frames; bin n is centred on n x 0.5 dB",
    "h1_h2": "voiced frames; bin n is centred on n x 0.5 dB",
    "tilt": "voiced frames; bin n is centred on n x 0.5 dB an octave",
    "voiced_runs": "runs of voicing; bin n is from 10^(n/2) s to 10^((n+1)/2) s",
    "silent_runs": "runs of silence, in the same bins",
}


@dataclass(frozen=True)
class Field:
    name: str
    kind: str
    unit: str | None
    description: str


def _text(name: str, description: str) -> Field:
    return Field(name, "text", None, description)


def _flag(name: str, description: str) -> Field:
    return Field(name, "boolean", None, description)


def _number(name: str, unit: str | None, description: str) -> Field:
    return Field(name, "number", unit, description)


def _date(name: str, description: str) -> Field:
    return Field(name, "date", None, description)


def _time(name: str, description: str) -> Field:
    return Field(name, "time", None, description)


def _share(name: str, description: str) -> Field:
    return Field(name, "number", "share from 0 to 1", description)


def _count(name: str, description: str) -> Field:
    return Field(name, "integer", None, description)


_WEARER = _text("wearer", "Pseudonym of whoever had the device; empty if it was assigned to nobody")
_DEVICE = _text("device", "The wearable's id")
_RUN = _text("run", "Id of one start of the device")
_SEQ = _count("seq", "The record's sequence number on its device")
_MODEL = _text("model", "Id of the model that the device was running")
_ESTIMATED = _flag("time_estimated", "True if the host had to estimate when the run began")
_SOURCE = _text(
    "source",
    "Where the signal came from: the board, a lab amplifier (`lsl`), a replayed file or a simulated wearer",
)
_KEY = (_WEARER, _DEVICE, _RUN, _SEQ)
_PLACE = (
    *_KEY,
    _time("time", "When the record begins, in UTC (ISO 8601)"),
    _time("local_time", "The same moment in the wearer's time zone, with its offset"),
    _ESTIMATED,
    _SOURCE,
    _number("onset_s", "s", "Time from the start of the run"),
    _number("duration_s", "s", "Length of the record; 0 for a moment"),
)
GESTURE_FIELDS = (
    _text("device_label", "The label that the device gave; `unknown` if it rejected the burst"),
    _text("corrected_label", "The label that a person gave in review; empty if nobody did"),
    _number("confidence", None, "The model's confidence in the device's label, from 0 to 1"),
    _text("voice", "`normal` or `pressed`; empty if the model cannot tell for this gesture"),
    _number("pressed_probability", None, "Probability of pressed voice, from 0 to 1"),
    _flag("cut_off", "True if a gap, a pause, or the start or end of the run cut the burst"),
    _MODEL,
)
LABEL = _text("label", "The corrected label if there is one, and otherwise the device's")
_PERCENTILES = (
    _number("p10_percent", LOAD_UNIT, "Static load: the 10th percentile of amplitude over valid time"),
    _number("p50_percent", LOAD_UNIT, "Median load: its 50th percentile"),
    _number("p90_percent", LOAD_UNIT, "Peak load: its 90th percentile"),
    _number("resting_percent", LOAD_UNIT, "Resting tension: the amplitude at rest"),
)
_DAY = (_text("wearer", "The wearer's pseudonym"), _date("day", "The date on the wearer's own calendar"))
_GROUP = _text("group", "The wearer's group, as entered or else from whether they have feedback")
_DAY_ESTIMATED = _flag("time_estimated", "True if the host had to estimate when one of the day's runs began")
_RELEASE_1 = "a wearable on ECHO's first release, which misses most running speech"
# The first release's columns keep their places in days.csv.
_RELEASED_MEASURES = (
    _number("valid_s", "s", "Time worn with a usable signal"),
    _number("voicing_s", "s", f"The older name of speaking_s. Also has the figure of {_RELEASE_1}"),
    _share("active_share", "Time with muscle activity, over valid time"),
    _share("voicing_share", "The older name of speaking_share, with the same difference"),
    _share("pressed_share", "Pressed time over the speech that was decided; empty if the model cannot tell"),
    _number(
        "coughs_per_hour", "1/h", "Over the valid time with a model that knows coughs; empty without any"
    ),
    _number("throat_clears_per_hour", "1/h", "The same for throat clears"),
    _number("median_frequency_hz", "Hz", "Mean over channels, and over minutes weighted by active time"),
    _number("beta_coherence", None, "Left with right at 15 to 35 Hz, averaged in the same way"),
    _number("beta_limit", None, "The coherence that independent signals would rarely exceed"),
)
_MEASURES = (
    _number("speaking_s", "s", "Time spent speaking, with the short pauses of speech"),
    _share("speaking_share", "Speaking time over the valid time in which it was measured"),
    _number("pressed_s", "s", "Speaking time in pressed voice; empty if the model cannot tell"),
    _number("undecided_s", "s", "Speaking time that was neither clearly normal nor clearly pressed"),
    _share("undecided_share", "Undecided time over speaking time"),
    _flag(
        "release_1",
        f"True if all of it is from {_RELEASE_1}. Do not compare its speech or coughs with others'",
    ),
    _number(
        "release_1_s", "s", "Valid time from such wearables. Beside newer time it enters no measure of speech"
    ),
    _number(
        "prompted_s", "s", "Valid time with prompts or biofeedback therapy; not in speech, load or voice"
    ),
    _number("load_p10_percent", LOAD_UNIT, "Static load: the channels' mean 10th percentile of amplitude"),
    _number("load_p50_percent", LOAD_UNIT, "Median load: their mean 50th percentile"),
    _number("load_p90_percent", LOAD_UNIT, "Peak load: their mean 90th percentile"),
    _number("resting_percent", LOAD_UNIT, "Resting tension: their mean amplitude at rest"),
    _text("load_reference", "Whose normal speech is 100%: `calibration`, `morning_check`, or both"),
    _time("load_reference_time", "When the latest of those was recorded, in UTC"),
    _number("phonation_s", "s", "Time for which the vocal folds vibrated; empty without a voice sensor"),
    _share("phonation_share", "Phonation time over the time in which the sensor gave a good signal"),
    _number("kilocycles_per_hour", "1000/h", "Cycle dose over that time"),
    _number("distance_m_per_hour", "m/h", "Distance dose over that time; empty unless level is calibrated"),
    _number("f0_mode_hz", "Hz", "The commonest pitch"),
    _number("f0_sd_semitones", "semitones", "Standard deviation of pitch"),
    _number("level_spl_db", "dB SPL at 30 cm", "Mean level; empty unless it is calibrated"),
    _number(
        "level_relative_db", "dB", "Mean level of a sensor that is not calibrated. It shifts at each fitting"
    ),
    _number("level_skew", None, "Skew of level; below 0 leans to loud"),
    _number("cpp_db", "dB", "Mean cepstral peak prominence"),
    _number("h1_h2_mode_db", "dB", "The commonest difference of the first two harmonics"),
    _number("h1_h2_sd_db", "dB", "Standard deviation of that difference"),
)

_CHECK = (
    *_DAY,
    _time("time", "When the check began, in UTC"),
    _text("device", "The wearable that recorded it"),
    _flag("simulated", "True if its signal was simulated or replayed"),
)
_VISIT = (
    _text("patient", "The pseudonym of a patient or control of the ALS clinic"),
    _date("day", "The visit's date"),
)
_WORDS_A_MINUTE = "words a minute"

# Each file's name, what one of its rows is, and its columns.
TABLES: dict[str, tuple[str, tuple[Field, ...]]] = {
    "gestures": ("a classified burst", (*_PLACE, LABEL, *GESTURE_FIELDS)),
    "bouts": (
        "a stretch of speech, or of other activity such as chewing",
        (
            *_PLACE,
            _number("window_s", "s", "Length of each window in bout_windows.csv"),
            _MODEL,
            _text("activity", f"`speech` or `other`; empty from {_RELEASE_1}"),
            _number(
                "pressed_probability", None, "Probability that the speech is pressed; empty if undecided"
            ),
        ),
    ),
    "bout_windows": (
        "a window of a bout",
        (
            *_KEY,
            _count("window", "The window's number in its bout, from 1"),
            _number(
                "pressed_probability", None, "Probability of pressed voice; empty if the model cannot tell"
            ),
        ),
    ),
    "minutes": (
        "up to a minute of a run",
        (
            *_PLACE,
            _number("valid_s", "s", "Time with usable signal"),
            _number(
                "bad_s",
                "s",
                "Time with a detached, flat, clipping or humming channel, or in pieces too short to judge",
            ),
            _number("paused_s", "s", "Time for which the wearer had recording off"),
            _number(
                "gap_s", "s", "Time with no signal. Valid, bad, paused and gap time add up to duration_s"
            ),
            _number("active_s", "s", "Valid time with muscle activity"),
            _number("voicing_s", "s", f"The older name of speaking_s. Also has the figure of {_RELEASE_1}"),
            _number("pressed_s", "s", "Speaking time in pressed voice; empty if the model cannot tell"),
            _number("beta_coherence", None, "Intermuscular coherence in the beta band, from 0 to 1"),
            _number("beta_limit", None, "The coherence that independent signals would rarely exceed"),
            _number("battery_v", "V", "Battery voltage"),
            _number("speaking_s", "s", "Time spent speaking; empty from a wearable on the first release"),
            _number("undecided_s", "s", "Speaking time that was neither clearly normal nor clearly pressed"),
            _number(
                "phonation_s", "s", "Time for which the vocal folds vibrated; empty without a voice sensor"
            ),
            _flag("counts_coughs", "True if the model could report a cough; empty on the first release"),
            _flag("counts_throat_clears", "The same for a throat clear"),
            _number("rest_s", "s", "The rest behind resting_percent in minute_channels.csv"),
            _text(
                "load_reference",
                "Whose normal speech is 100% of muscle load: `calibration` or `morning_check`",
            ),
            _time("load_reference_time", "When that was recorded, in UTC"),
        ),
    ),
    "minute_channels": (
        "a channel in a row of minutes.csv",
        (
            *_KEY,
            _text("channel", "The channel's name"),
            _text("unit", "Unit of rms and noise_floor; empty if unknown"),
            _number("rms", SIGNAL_UNIT, "Root mean square of the signal"),
            _number("noise_floor", SIGNAL_UNIT, "Root mean square at rest"),
            _number("median_frequency_hz", "Hz", "The frequency that halves the signal's power"),
            _text("fault", "The channel's commonest fault in that minute"),
            *_PERCENTILES,
            _count(
                "load_first_bin",
                "The number of the first bin of load_counts. Bin n is n x 0.5 dB re the reference",
            ),
            _text(
                "load_counts",
                "The histogram of amplitude, as counts with spaces between. Add these to pool minutes",
            ),
        ),
    ),
    "minute_voice": (
        "the voice sensor in a row of minutes.csv",
        (
            *_KEY,
            _number("valid_s", "s", "Time in which the sensor gave a good signal"),
            _text("fault", "The commonest reason for the rest"),
            _number("phonation_s", "s", "Time for which the vocal folds vibrated"),
            _number("excluded_s", "s", "Voiced time in coughs and throat clears, which is not phonation"),
            _number("cycle_dose", "cycles", "The number of vibrations"),
            _number("distance_dose_m", "m", "How far the folds travelled; empty unless level is calibrated"),
            _flag("calibrated", "True if level is in dB SPL at 30 cm, and false if it is relative"),
            _number("f0_median_hz", "Hz", "Median pitch"),
            _number("level_mean_db", "dB", "Mean level"),
            _number("cpp_mean_db", "dB", "Mean cepstral peak prominence"),
            _number("h1_h2_mean_db", "dB", "Mean difference of the first two harmonics"),
            _number("tilt_mean_db_per_octave", "dB/octave", "Mean spectral tilt"),
            *(
                field
                for name, counted in VOICE_HISTOGRAMS.items()
                for field in (
                    _count(f"{name}_first_bin", f"The number of the first bin of {name}_counts"),
                    _text(f"{name}_counts", f"A histogram, with spaces between its counts of {counted}"),
                )
            ),
        ),
    ),
    "minute_effort": (
        "the voice at one level and pitch in a row of minutes.csv, on one channel",
        (
            *_KEY,
            _number("level_db", "dB", "The level, to 2 dB, on the scale that minute_voice.csv gives"),
            _number("f0_hz", "Hz", "The pitch, to 2 semitones"),
            _number("phonation_s", "s", "Phonation time there"),
            _text("channel", "The channel's name"),
            _number("muscle_db", "dB re the reference", "The channel's mean level over that time"),
        ),
    ),
    "markers": ("a moment that was marked", (*_PLACE, _text("note", "What was noted with the mark"))),
    "cues": (
        "an occasion for feedback",
        (
            *_PLACE,
            _flag("given", "True if the device vibrated"),
            _text("reason", "Why it did or did not"),
            _text("trigger", "What persisted: `pressed`, `muscle_level`, `voice_level` or `voice_rest`"),
        ),
    ),
    "pauses": ("a span with recording switched off", _PLACE),
    "gaps": ("a span of missing signal or records", (*_PLACE, _text("cause", "Why it is missing"))),
    "notices": (
        "something that happened to the device",
        (*_PLACE, _text("code", "The kind of notice"), _text("text", "Its details")),
    ),
    "other_records": (
        "a record of a kind that this host does not know, from a newer wearable",
        (*_PLACE, _text("kind", "The kind that the device gave"), _text("json", "The record as it was sent")),
    ),
    "runs": (
        "the part of a run that one wearer had the device for",
        (
            _WEARER,
            _DEVICE,
            _RUN,
            _time("start", "When this part begins, in UTC"),
            _time("stop", "The last moment of it that the host knows of, in UTC"),
            _ESTIMATED,
            _SOURCE,
            _number("rate_hz", "Hz", "Sampling rate"),
            _text("unit", "Unit of the signal; empty if unknown"),
            _count("lost_records", "Records of the whole run that the device no longer had to send"),
            _text(
                "timing",
                "How the start is known: `anchored` by the host, `set` by hand, `estimated` or `simulated`",
            ),
            _text("apart", "Why the run is nobody's until it is given to a wearer: `overlap` or `undated`"),
        ),
    ),
    "wearers": (
        "a wearer",
        (
            _text("wearer", "The wearer's pseudonym"),
            _text("time_zone", "IANA time zone of local_time"),
            _number("mains_hz", "Hz", "Mains frequency where they live"),
            _flag("simulated", "True for a simulated wearer, who is no person"),
            _text("work_days", "Their working days, such as `Mon Tue`"),
            _text("work_start", "When work starts, on their own clock"),
            _text("work_end", "When it ends; on the next day if that is before the start"),
            _text("feedback_mode", "`off`, or a cue at `every` episode, at every `nth`, or as a `summary`"),
            _count("feedback_every", "The n of `nth`"),
            _text("feedback_triggers", "What is cued, as in cues.csv, with spaces between"),
            _number("feedback_muscle_level_percent", LOAD_UNIT, "The threshold of `muscle_level`"),
            _date("feedback_first_day", "The first day with cues; empty if they are on from the start"),
            _date("feedback_last_day", "The last day with cues; empty if there is no end"),
            _count("baseline_days", "How many days make the baseline, unless its end was entered"),
            _GROUP,
            _date("baseline_from", "The first day of the baseline; empty if that is their first day of wear"),
            _date("feedback_from", "The first day of the feedback phase, with cues or without"),
            _date("follow_up_from", "The first day of the follow-up"),
            _date("last_day", "The last day that counts in the study's result"),
        ),
    ),
    "diary": (
        "a wearer's own rating of vocal fatigue",
        (
            *_DAY,
            _text("clock", "The time on the wearer's own clock; empty for a rating of the whole day"),
            _number("fatigue", None, "The rating"),
            _number("scale_low", None, "The lowest rating of its scale; empty if none was stated"),
            _number("scale_high", None, "The highest"),
            _text("note", "What the wearer noted"),
        ),
    ),
    "fittings": (
        "a channel's gain, as noted at a fitting",
        (
            _DAY[0],
            _DEVICE,
            _time("time", "When it was noted, in UTC"),
            _text("channel", "The channel's name"),
            _number("gain", None, "The amplifier's gain"),
            _text("note", "What was noted with it"),
        ),
    ),
    "placement_checks": (
        "a channel in one task of a finished placement check",
        (
            *_CHECK,
            _flag("check_passed", "True if no row of this check failed"),
            _text("task", "`swallow`, `i` or `u`"),
            _text("channel", "The channel's name"),
            _number("rise", "times", "The level that it reached, over its level at rest"),
            _flag(
                "passed",
                "True if it rose enough, with a usable signal; empty if the task expects nothing of it",
            ),
            _text("remedy", "What to do, if it failed"),
        ),
    ),
    "morning_checks": (
        "a finished morning check",
        (
            *_CHECK,
            _text("model", "Id of the model that was checked; empty if none was"),
            _count(
                "gestures", "Gestures that the model labelled; empty, as is the rest, if it labelled none"
            ),
            _count("right", "Those that it labelled as they were asked for"),
            _count("needed", "How many had to be right"),
            _flag("holds", "True if enough were"),
            _text("mistakes", "Each other one as `asked>labelled`, with spaces between"),
        ),
    ),
    "voice_calibrations": (
        "a calibration of the voice sensor, or its removal",
        (
            _DAY[0],
            _DEVICE,
            _time("time", "When the device took it, in UTC. A minute's `calibrated` says if it still held"),
            _number("slope", None, "dB SPL at 30 cm for each dB of the sensor's level; empty for a removal"),
            _number("intercept_db", "dB SPL", "The line at the sensor's full scale"),
            _number("error_db", "dB", "Standard deviation of the meter's readings about the line"),
            _text("folds", "`male` or `female`, for the distance dose; empty without that dose"),
        ),
    ),
    "models": (
        "a model that was trained or adapted for a wearer",
        (
            _DAY[0],
            _text("model", "Its id, as in the `model` of gestures and bouts"),
            _text("file", "Its file, from this table's folder"),
            _time("time", "When it was made, in UTC"),
            _time("deployed_time", "When it was last sent to a device, in UTC; empty if it never was"),
            _text("adapted_from", "Id of the model that a morning check made it from"),
            _flag("reference_only", "True if it is that model with only a new reference"),
            _count("trials", "The trials that it was made from"),
            _count("corrections", "Those of them that were corrected events"),
            _flag("simulated", "True if it was made from simulated signal"),
            _share("gesture_accuracy", "Mean held-out recall of the gestures, in its calibration"),
            _flag("tells_pressed", "True if it was taught pressed speech"),
        ),
    ),
    "biofeedback": (
        "a therapy session at the biofeedback screen",
        (
            _DAY[0],
            _time("time", "When it ended, in UTC"),
            _number("threshold_percent", LOAD_UNIT, "The muscle level to stay under"),
            _number("measured_s", "s", "Time with a good signal"),
            _number("within_s", "s", "The part of it under the threshold"),
            _number("speaking_s", "s", "Time spent speaking"),
            _number("speaking_within_s", "s", "The part of that under the threshold"),
        ),
    ),
    "days": (
        "a wearer's day",
        (
            *_DAY,
            _flag("simulated", "True if the wearer or any of the day's signal is simulated or replayed"),
            _number("wear_s", "s", "Time worn, with a usable signal or not"),
            _number("pause_s", "s", "Time paused for privacy"),
            _number("gap_s", "s", "Time for which the device was on and has no signal"),
            _number("off_s", "s", "Time for which it was off, or not this wearer's"),
            _number("total_s", "s", "The length of the day, which those four add up to"),
            *_RELEASED_MEASURES,
            _count("events", "Gestures of every label"),
            _number("fatigue", None, "Mean of the day's ratings, on the wearer's own scale"),
            _DAY_ESTIMATED,
            _GROUP,
            _text("phase", "`baseline`, `feedback` or `follow_up`; empty outside the phases"),
            _text("feedback_mode", "The feedback that was scheduled for the day"),
            _count("cues_given", "Cues for which the device vibrated"),
            _count("cues_withheld", "Occasions on which the schedule kept it still"),
            *_MEASURES,
            _number(
                "muscle_effort_percent",
                "%",
                "sEMG against the baseline at equal level and pitch; for research",
            ),
        ),
    ),
    "day_parts": (
        "the work or the leisure of a wearer's day",
        (*_DAY, _DAY_ESTIMATED, _text("part", "`work` or `leisure`"), *_RELEASED_MEASURES, *_MEASURES),
    ),
    "day_channels": (
        "a channel's muscle load over a wearer's day",
        (*_DAY, _DAY_ESTIMATED, _text("channel", "The channel's name"), *_PERCENTILES),
    ),
    "als_patients": (
        "a patient or control of the ALS clinic who has a visit in the export",
        (
            _VISIT[0],
            _text("group", "`als` or `control`"),
            _text("sex", "`female` or `male`; empty if it was not stated"),
            _flag("in_cohort", "True if the clinic's references are fitted to their visits"),
        ),
    ),
    "als_visits": (
        "a visit to the ALS clinic",
        (
            *_VISIT,
            _text("stage", "`als-b` without bulbar symptoms, or `als+b` with them; empty if not staged"),
            _number("intelligibility", "%", "As entered"),
            _count("alsfrs_bulbar", "The ALSFRS-R bulbar score, from 0 to 12, as entered"),
            _number("entered_speaking_rate_wpm", _WORDS_A_MINUTE, "As timed in another test, and entered"),
            _count("sentences", "Sentences that were measured; empty if the visit is not measured"),
            _number(
                "speaking_rate_wpm", _WORDS_A_MINUTE, "Over the time within sentences; needs a text that fits"
            ),
            _number("articulation_rate_wpm", _WORDS_A_MINUTE, "The same without the pauses"),
            _number("pause_percent", "%", "Pauses' share of the time within sentences"),
            _number("f0_hz", "Hz", "Mean f0, taken in semitones"),
            _flag("simulated", "True if its features are simulated"),
            _text("text", "What was read, as entered"),
            _text("same_audio_as", "Other visits with the very same audio, which is most likely a mistake"),
            _text("notes", "The warnings of its measuring, or why that failed"),
        ),
    ),
    "als_features": (
        "a feature of one sentence of a visit to the ALS clinic",
        (
            *_VISIT,
            _count("sentence", "Its place among the visit's measured sentences, from 1"),
            _text("feature", "The feature's key, as on the manual's page ALS bulbar assessment"),
            _text("factor", "The factor of one of the paper's 60 features; empty for a further one"),
            _number("value", "the feature's own", "Empty if it could not be trusted"),
        ),
    ),
}


def columns(table: str) -> list[str]:
    """The header of one of `TABLES`."""
    return [field.name for field in TABLES[table][1]]


def dictionary_table(tables: Iterable[str]) -> tuple[list[str], list[list[object]]]:
    """The header and the rows of a dictionary of some of `TABLES`."""
    rows: list[list[object]] = []
    for name in tables:
        row_is, fields = TABLES[name]
        rows += (
            [f"{name}.csv", row_is, field.name, field.kind, field.unit, field.description] for field in fields
        )
    return ["file", "one_row_is", "column", "type", "unit", "description"], rows
