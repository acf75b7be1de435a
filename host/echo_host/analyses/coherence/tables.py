"""The tables of beta coherence, and its summary in a line and for a terminal."""

from collections.abc import Iterator, Sequence

from echo_host.analyses.coherence.recording import Coherence
from echo_host.analyses.coherence.study import CoherenceStudy
from echo_host.analyses.results import by_name
from echo_host.analyses.study import TRIAL_COLUMNS
from echo_host.reporting.tables import LazyRows, ResultTable, paragraphs
from echo_shared.words import counted

STUDY_RESULTS = ("table", "group_tests", "effects", "noise_checks")
_SPECTRUM = ("coherence", "coherence_low", "coherence_high", "phase_rad", "unrectified_coherence")
_MEASURES = (
    "beta",
    "beta_atanh",
    "beta_phase_rad",
    "chance_beta",
    "limit",
    "limit_effective",
    "segments",
    "effective_segments",
    "analysed_s",
    "snr_difference",
)
_CHANCE = ("chance_beta_limit", "above_chance")
Rows = Iterator[Sequence[object]]


def headline(result: Coherence | CoherenceStudy) -> str:
    if isinstance(result, Coherence):
        verdict = "above" if result.above_chance else "within"
        return (
            f"{' and '.join(result.channels)}, {result.analysed_s:.1f} s, beta {result.beta:.3f}, "
            f"{verdict} chance (limit {result.chance_beta_limit:.3f})"
        )
    subjects = {sample.subject for sample in result.samples}
    groups = {sample.group for sample in result.samples}
    return f"{len(subjects)} subjects in {counted(len(groups), 'group')}, {len(result.trials)} recordings"


def summary(result: Coherence | CoherenceStudy) -> str:
    """The main figures as text.

    Args:
        result: From `analyse` or `analyse_study`.

    Returns:
        The tables that the command prints.
    """
    found = tables(result)
    if isinstance(result, CoherenceStudy):
        return paragraphs(*(found[name].text() for name in STUDY_RESULTS))
    return paragraphs(found["measures"].text(), why_not_compared(result) or found["references"].text())


def why_not_compared(result: Coherence) -> str:
    """Why a value is not set beside the paper's controls and patients; empty if it is."""
    if not result.above_chance:
        return (
            f"Beta coherence is {result.beta:.3f}, and independent signals of this length, with these "
            f"bursts, give up to {result.chance_beta_limit:.3f}. A value within chance is not compared with the "
            "paper's groups."
        )
    if not result.settings.has_papers_band:
        return "The band is not the paper's, so the value is not compared with the paper's groups."
    return ""


def tables(result: Coherence | CoherenceStudy) -> dict[str, ResultTable]:
    if isinstance(result, Coherence):
        context = (
            "The paper's groups, as context and not as a diagnosis. z is this recording's distance in SDs."
        )
        return by_name(
            _measures(result),
            ResultTable.of("references", context, result.references),
            ResultTable("spectrum", "", ("frequency_hz", *_SPECTRUM), list(_spectrum(result))),
            ResultTable("spans", "", ("start_s", "stop_s"), result.spans_s.tolist()),
        )
    welch = "Welch's t on each subject's mean. The difference is second minus first, with its 95% interval."
    model = "Group x task, with a random subject effect (Satterthwaite's df)."
    noise = "Does noise explain coherence? Pearson's r of beta with the electrodes' difference in SNR."
    of_trials = (*TRIAL_COLUMNS, "file", *_MEASURES, "snr_first", "snr_second", "crosstalk", *_CHANCE)
    return by_name(
        ResultTable.of("table", "Beta coherence by group and task.", result.table),
        ResultTable.of("group_tests", welch, result.group_tests).folded_at("t"),
        ResultTable.of("effects", model, result.effects),
        ResultTable.of("noise_checks", noise, result.noise_checks),
        ResultTable.of("samples", "Each subject and task, as means over trials.", result.samples),
        ResultTable("trials", "", of_trials, list(_trials(result))),
        ResultTable(
            "spectra", "", (*TRIAL_COLUMNS, "frequency_hz", *_SPECTRUM), LazyRows(lambda: _spectra(result))
        ),
    )


def _measures(result: Coherence) -> ResultTable:
    (low, high), (first, second) = result.settings.band_hz, result.channels
    rows: list[tuple[str, object]] = [(name, getattr(result, name)) for name in _MEASURES]
    rows += [("snr_first", result.snr[0]), ("snr_second", result.snr[1])]
    rows += [(f"crosstalk_{name}", value) for name, value in vars(result.crosstalk).items()]
    rows += [(name, getattr(result, name)) for name in _CHANCE]
    return ResultTable("measures", f"{first} and {second}, {low:g}-{high:g} Hz.", ("measure", "value"), rows)


def _spectrum(result: Coherence) -> Rows:
    return zip(result.frequencies_hz, *(getattr(result, name) for name in _SPECTRUM), strict=True)


def _spectra(study: CoherenceStudy) -> Rows:
    for trial, result in study.trials.items():
        for row in _spectrum(result):
            yield *trial.key, *row


def _trials(study: CoherenceStudy) -> Rows:
    for trial, result in study.trials.items():
        measures = [getattr(result, name) for name in _MEASURES]
        chance = [getattr(result, name) for name in _CHANCE]
        yield *trial.key, trial.file.name, *measures, *result.snr, result.crosstalk.likely, *chance
