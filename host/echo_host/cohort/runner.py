"""Works through a cohort's recordings: in parallel, past a bad file, and resuming where it can."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol, TypeVar

from echo_host.parallel import SERIAL, Workers
from echo_shared.errors import InputError, collected_warnings
from echo_shared.remedies import Note, Remedy, joined
from echo_shared.words import listed

_MAX_NAMED = 3

Item = TypeVar("Item")
Result = TypeVar("Result")
Planned = TypeVar("Planned", contravariant=True)

_FAILURES_NAMED = 5


class Checkpoints(Protocol[Planned, Result]):
    """Keeps finished results between runs."""

    def load(self, item: Planned) -> Result | None: ...

    def save(self, item: Planned, result: Result) -> None: ...


@dataclass(frozen=True)
class CohortRun(Generic[Item, Result]):
    """What became of a cohort's items, in their order.

    Attributes:
        finished: Each usable item with its result.
        failed: Each unusable item with the reason.
        left_out: A note for each of those.
        warnings: Each warning of the work, with the items that gave it.
        resumed: How many results came from the checkpoints.
    """

    finished: list[tuple[Item, Result]]
    failed: list[tuple[Item, Note]]
    left_out: list[str]
    warnings: list[str]
    resumed: int

    @property
    def notes(self) -> list[str]:
        return [*self.left_out, *self.warnings]


def run_cohort(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    name: Callable[[Item], str],
    workers: Workers = SERIAL,
    step: str = "recordings",
    skip_unusable: bool = False,
    checkpoints: Checkpoints[Item, Result] | None = None,
) -> CohortRun[Item, Result]:
    """Try every item, so that one run names all the bad files.

    Args:
        work: Measures one item. An `InputError` or `OSError` makes the item unusable.
        items: The recordings, in any form that can be sent to a worker.
        name: How messages name an item.
        workers: Where to run.
        step: What the progress calls the items.
        skip_unusable: Whether to go on without the unusable items. If not, they are an error.
        checkpoints: Where results are kept as they come, and looked for first. The work's warnings are not
            kept, so work that resumes puts them in its result.

    Returns:
        The results and the notes, which the caller shows and puts in its report.

    Raises:
        InputError: If no item is usable, or one is not and may not be skipped.
    """
    outcomes: dict[int, Result | _Unusable] = {}
    for number, item in enumerate(items):
        if checkpoints is not None and (kept := checkpoints.load(item)) is not None:
            outcomes[number] = kept
    resumed = len(outcomes)
    left = [number for number in range(len(items)) if number not in outcomes]
    warned: dict[int, list[Note]] = {}
    attempts = workers.map(partial(_attempt, work), [items[number] for number in left], step)
    for number, (outcome, caught) in zip(left, attempts, strict=True):
        outcomes[number], warned[number] = outcome, caught
        if checkpoints is not None and not isinstance(outcome, _Unusable):
            checkpoints.save(items[number], outcome)

    finished, failed, warnings = [], [], []
    for number, item in enumerate(items):
        outcome = outcomes[number]
        if isinstance(outcome, _Unusable):
            if len(items) == 1:
                raise outcome.error
            failed.append((item, joined(outcome.error)))
        else:
            finished.append((item, outcome))
            warnings.append((name(item), warned.get(number, [])))
    reasons = [joined(name(item), ": ", reason) for item, reason in failed]
    if failed and not (skip_unusable and finished):
        raise _refusal(reasons, len(items))
    left_out: list[str] = [joined("Left out ", reason) for reason in reasons]
    return CohortRun(finished, failed, left_out, gather_notes(warnings), resumed)


def gather_notes(notes: Iterable[tuple[str, Sequence[str]]]) -> list[str]:
    """Each distinct note once, after the recordings that it is about. Pass every recording's name and notes."""
    recordings = list(notes)
    names_of: dict[str, list[str]] = {}
    for name, own in recordings:
        for note in dict.fromkeys(own):
            names_of.setdefault(note, []).append(name)
    if len(recordings) == 1:
        return list(names_of)
    return [joined(_which(names, len(recordings)), ": ", note) for note, names in names_of.items()]


def _which(names: Sequence[str], total: int) -> str:
    """Few names, or a long list would bury the note after it."""
    if len(names) == total:
        return "Every recording"
    return listed(names, most=1 if len(names) > _MAX_NAMED else _MAX_NAMED)


@dataclass(frozen=True)
class _Unusable:
    error: InputError


def _attempt(work: Callable[[Item], Result], item: Item) -> tuple[Result | _Unusable, list[Note]]:
    with collected_warnings() as notes:
        try:
            return work(item), notes
        except InputError as error:
            return _Unusable(error), notes
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else error
            return _Unusable(InputError(f"{cause}. Check the path and its permissions.")), notes


def _refusal(reasons: Sequence[str], count: int) -> InputError:
    lines = [f"{len(reasons)} of {count} recordings cannot be analysed.", *reasons[:_FAILURES_NAMED]]
    if len(reasons) > _FAILURES_NAMED:
        lines.append(f"... and {len(reasons) - _FAILURES_NAMED} more.")
    if len(reasons) < count:
        lines.append(Note("Fix them.", Remedy("skip-unusable", purpose="to go on without them")))
    return InputError(joined(*lines, separator="\n"))
