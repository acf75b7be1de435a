"""The tables of fittings, calibrations, sessions, models and biofeedback. `wearer` is always a wearer's key."""

import time
from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from echo_host.store.database import Store
from echo_shared.protocol.codec import encode
from echo_shared.protocol.voice import LevelCalibration


class FittingRow(NamedTuple):
    time_s: float
    device: str
    gains: str
    note: str


class VoiceCalibrationRow(NamedTuple):
    time_s: float
    device: str
    calibration: LevelCalibration | None


class SessionRow(NamedTuple):
    pseudonym: str
    kind: str
    time_s: float


class PromptRow(NamedTuple):
    label: str
    part: str
    instruction: str
    sentence: str
    action_s: float


class TrialRow(NamedTuple):
    position: int
    prompt: PromptRow
    recorded: bool
    simulated: bool


class TakeRow(NamedTuple):
    position: int
    time_s: float
    signal: bytes


class ModelRow(NamedTuple):
    key: int
    pseudonym: str
    id: str
    time_s: float
    deployed_s: float | None
    summary: str


class BiofeedbackRow(NamedTuple):
    time_s: float
    threshold_percent: float
    measured_s: float
    within_s: float
    speaking_s: float
    speaking_within_s: float


def add_fitting(store: Store, wearer: int, fitting: FittingRow) -> None:
    query = "INSERT INTO fittings (wearer, time_s, device, gains, note) VALUES (?, ?, ?, ?, ?)"
    _change(store, query, wearer, *fitting)


def fittings(store: Store, wearer: int) -> list[FittingRow]:
    """Newest first."""
    query = "SELECT time_s, device, gains, note FROM fittings WHERE wearer = ? ORDER BY key DESC"
    return [FittingRow(*row) for row in store.db.execute(query, (wearer,))]


def add_voice_calibration(
    store: Store, wearer: int, device: str, calibration: LevelCalibration | None
) -> None:
    """Note the calibration that a wearer's device has just taken. None is its removal."""
    query = "INSERT INTO voice_calibrations (wearer, time_s, device, calibration) VALUES (?, ?, ?, ?)"
    _change(store, query, wearer, time.time(), device, encode(calibration).decode() if calibration else None)


def voice_calibrations(store: Store, wearer: int) -> list[VoiceCalibrationRow]:
    """Oldest first."""
    query = "SELECT time_s, device, calibration FROM voice_calibrations WHERE wearer = ? ORDER BY key"
    return [
        VoiceCalibrationRow(
            time_s, device, msgspec.json.decode(text, type=LevelCalibration) if text else None
        )
        for time_s, device, text in store.db.execute(query, (wearer,))
    ]


def add_session(store: Store, wearer: int, kind: str, time_s: float) -> int:
    """Add a session with no trials, and return its key."""
    return _change(
        store, "INSERT INTO sessions (wearer, kind, time_s) VALUES (?, ?, ?)", wearer, kind, time_s
    )


def find_session(store: Store, session: int) -> SessionRow | None:
    query = (
        "SELECT pseudonym, kind, time_s FROM sessions s JOIN wearers w ON w.key = s.wearer WHERE s.key = ?"
    )
    row = store.db.execute(query, (session,)).fetchone()
    return SessionRow(*row) if row else None


def session_keys(store: Store, wearer: int, kind: str | None = None) -> list[int]:
    """Newest first, and of every kind unless one is given."""
    query = "SELECT key FROM sessions WHERE wearer = ? AND kind = coalesce(?, kind) ORDER BY key DESC"
    return [key for (key,) in store.db.execute(query, (wearer, kind))]


def session_result(store: Store, session: int) -> str | None:
    row = store.db.execute("SELECT result FROM sessions WHERE key = ?", (session,)).fetchone()
    return row[0] if row else None


def save_session_result(store: Store, session: int, result: str | None) -> None:
    _change(store, "UPDATE sessions SET result = ? WHERE key = ?", result, session)


def append_trials(store: Store, session: int, prompts: Iterable[PromptRow]) -> None:
    """Add trials after the session's last."""
    with store.transaction() as db:
        (count,) = db.execute("SELECT count(*) FROM trials WHERE session = ?", (session,)).fetchone()
        db.executemany(
            "INSERT INTO trials (session, position, label, part, instruction, sentence, action_s) "
            "VALUES (?, ?, ?, ?, ?, ?, ?)",
            [(session, position, *prompt) for position, prompt in enumerate(prompts, count + 1)],
        )


def trials(store: Store, session: int) -> list[TrialRow]:
    """In order, without their signal."""
    rows = store.db.execute(
        "SELECT position, time_s IS NOT NULL, simulated, label, part, instruction, sentence, action_s "
        "FROM trials WHERE session = ? ORDER BY position",
        (session,),
    )
    return [
        TrialRow(position, PromptRow(*prompt), bool(recorded), bool(simulated))
        for position, recorded, simulated, *prompt in rows
    ]


def save_cue(store: Store, session: int, position: int, cue: str) -> None:
    _change(store, "UPDATE trials SET cue = ? WHERE session = ? AND position = ?", cue, session, position)


def find_cue(store: Store, session: int, position: int) -> str | None:
    query = "SELECT cue FROM trials WHERE session = ? AND position = ?"
    row = store.db.execute(query, (session, position)).fetchone()
    return row[0] if row else None


def cue_times(store: Store, wearer: int, start_s: float, stop_s: float) -> list[tuple[float, float]]:
    """The time and `action_s` of each trial's kept take and of its latest cue, in order of time."""
    cued = "FROM sessions s JOIN trials t ON t.session = s.key WHERE wearer = :wearer AND cue IS NOT NULL"
    query = (
        f"SELECT cue_s, action_s FROM (SELECT t.time_s AS cue_s, action_s {cued} "
        f"UNION SELECT json_extract(cue, '$.time_s'), action_s {cued}) "
        "WHERE cue_s BETWEEN :start AND :stop ORDER BY cue_s"
    )
    return store.db.execute(query, {"wearer": wearer, "start": start_s, "stop": stop_s}).fetchall()


def save_take(store: Store, session: int, take: TakeRow, *, simulated: bool) -> None:
    query = "UPDATE trials SET signal = ?, time_s = ?, simulated = ? WHERE session = ? AND position = ?"
    _change(store, query, take.signal, take.time_s, simulated, session, take.position)


def delete_take(store: Store, session: int, position: int) -> None:
    query = "UPDATE trials SET signal = NULL, time_s = NULL, simulated = 0 WHERE session = ? AND position = ?"
    _change(store, query, session, position)


def takes(store: Store, session: int, limit: int = -1) -> list[TakeRow]:
    """The recorded trials in order, or the first `limit` of them."""
    query = (
        "SELECT position, time_s, signal FROM trials WHERE session = ? AND signal IS NOT NULL "
        "ORDER BY position LIMIT ?"
    )
    return [TakeRow(*row) for row in store.db.execute(query, (session, limit))]


def add_model(store: Store, wearer: int, model_id: str, time_s: float, summary: str, file: bytes) -> int:
    """Add a model that has not been deployed, and return its key."""
    query = "INSERT INTO models (wearer, id, time_s, summary, file) VALUES (?, ?, ?, ?, ?)"
    return _change(store, query, wearer, model_id, time_s, summary, file)


def mark_deployed(store: Store, model: int, time_s: float) -> None:
    _change(store, "UPDATE models SET deployed_s = ? WHERE key = ?", time_s, model)


def models(store: Store, wearer: int) -> list[ModelRow]:
    """Newest first."""
    return _models(store, "wearer = ? ORDER BY m.key DESC", wearer)


def find_model(store: Store, model: int) -> ModelRow | None:
    return next(iter(_models(store, "m.key = ?", model)), None)


def find_model_by_id(store: Store, wearer: int, model_id: str) -> ModelRow | None:
    return next(iter(_models(store, "wearer = ? AND id = ?", wearer, model_id)), None)


def model_file(store: Store, model: int) -> bytes | None:
    row = store.db.execute("SELECT file FROM models WHERE key = ?", (model,)).fetchone()
    return bytes(row[0]) if row else None


def add_biofeedback(store: Store, wearer: int, totals: BiofeedbackRow) -> int:
    """Add a therapy session, and return its key."""
    query = f"INSERT INTO biofeedback (wearer, {', '.join(totals._fields)}) VALUES (?, ?, ?, ?, ?, ?, ?)"
    return _change(store, query, wearer, *totals)


def biofeedback(store: Store, wearer: int) -> dict[int, BiofeedbackRow]:
    """By key, newest first."""
    query = (
        f"SELECT key, {', '.join(BiofeedbackRow._fields)} FROM biofeedback WHERE wearer = ? ORDER BY key DESC"
    )
    return {key: BiofeedbackRow(*totals) for key, *totals in store.db.execute(query, (wearer,))}


def biofeedback_spans(store: Store, wearer: int, start_s: float, stop_s: float) -> list[tuple[float, float]]:
    """The therapy sessions that overlap a span. Each is taken to begin its measured time before its end."""
    query = (
        "SELECT time_s - measured_s, time_s FROM biofeedback "
        "WHERE wearer = ? AND time_s > ? AND time_s - measured_s < ? ORDER BY time_s"
    )
    return store.db.execute(query, (wearer, start_s, stop_s)).fetchall()


def delete_biofeedback(store: Store, key: int) -> None:
    _change(store, "DELETE FROM biofeedback WHERE key = ?", key)


def _models(store: Store, condition: str, *values: object) -> list[ModelRow]:
    query = (
        "SELECT m.key, pseudonym, id, time_s, deployed_s, summary "
        f"FROM models m JOIN wearers w ON w.key = m.wearer WHERE {condition}"
    )
    return [ModelRow(*row) for row in store.db.execute(query, values)]


def _change(store: Store, query: str, *values: object) -> int:
    """Returns the key of the row, if one was inserted."""
    with store.transaction() as db:
        return db.execute(query, values).lastrowid or 0
