"""A wearer's models in an export: each one's file, and a table of what is known of them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from echo_host.exports.rows import Row, write_table
from echo_host.exports.selection import ExportSelection
from echo_host.store import Store
from echo_host.store.times import utc_text
from echo_host.study import Wearer
from echo_host.study.models import OwnModel, model_file, models_of
from echo_shared.files.atomic import write_atomically


def write_models(store: Store, people: Sequence[Wearer], selection: ExportSelection, folder: Path) -> None:
    """Write `models.csv` into `folder`, and the files that it names."""
    rows = []
    for wearer in people:
        for model in _chosen(store, wearer, selection):
            name = f"models/{model.wearer}-{model.id}.echo"
            write_atomically(folder / name, model_file(store, model.key))
            rows.append(_row(model, name))
    write_table(folder, "models", rows)


def _chosen(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[OwnModel]:
    """Those made or deployed in the span, and the one that was deployed last before it. Oldest first."""
    models = sorted(models_of(store, wearer.pseudonym), key=lambda model: model.time_s)
    deployed_s = [model.deployed_s for model in models if model.deployed_s is not None]
    in_use_since_s = max(
        (time_s for time_s in deployed_s if time_s < selection.start_s), default=selection.start_s
    )
    for model in models:
        # Only its latest deployment is known, so one that was deployed after the span may have run in it too.
        last_known_s = model.time_s if model.deployed_s is None else model.deployed_s
        if model.time_s < selection.stop_s and (
            last_known_s >= selection.start_s or model.deployed_s == in_use_since_s
        ):
            yield model


def _row(model: OwnModel, file: str) -> Row:
    summary = model.summary
    return {
        **vars(summary),
        "wearer": model.wearer,
        "model": model.id,
        "file": file,
        "time": utc_text(model.time_s),
        "deployed_time": None if model.deployed_s is None else utc_text(model.deployed_s),
        "tells_pressed": summary.tells_pressed,
    }
