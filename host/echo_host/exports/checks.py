"""The verdicts of placement checks and morning checks, as rows of an export."""

from collections.abc import Iterator

from echo_host.exports.rows import Row
from echo_host.exports.selection import ExportSelection, select_sessions
from echo_host.store import Store
from echo_host.store.times import utc_text
from echo_host.study import Wearer
from echo_host.study.capture.fitting import judge_placement
from echo_host.study.capture.recording import recorded_with
from echo_host.study.capture.sessions import Session
from echo_host.study.models import find_model
from echo_host.study.morning_check import kept_check


def placement_rows(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[Row]:
    """A row for each task and channel of every finished placement check."""
    for session, row in _finished(store, wearer, selection, "placement"):
        placement = judge_placement(store, session)
        for response in placement.responses:
            yield {**row, **vars(response), "check_passed": placement.passed}


def morning_check_rows(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[Row]:
    """A row for every finished morning check. One that tested no gestures has no verdict."""
    for session, row in _finished(store, wearer, selection, "check"):
        row |= dict.fromkeys(("model", "gestures", "right", "needed", "holds", "mistakes"))
        if verdict := kept_check(store, session):
            row["model"] = find_model(store, verdict.model).id
        if verdict and verdict.trials:
            wrong = (f"{trial.asked}>{trial.heard}" for trial in verdict.trials if trial.asked != trial.heard)
            row |= {
                "gestures": len(verdict.trials),
                "right": verdict.right,
                "needed": verdict.needed,
                "holds": verdict.holds,
                "mistakes": " ".join(wrong),
            }
        yield row


def _finished(
    store: Store, wearer: Wearer, selection: ExportSelection, kind: str
) -> Iterator[tuple[Session, Row]]:
    for session in select_sessions(store, wearer, selection):
        if session.kind == kind and not session.remaining:
            yield (
                session,
                {
                    "wearer": wearer.pseudonym,
                    "day": wearer.local(session.time_s).date(),
                    "time": utc_text(session.time_s),
                    "device": " ".join(sorted(recorded_with(store, session))),
                    "simulated": session.simulated,
                },
            )
