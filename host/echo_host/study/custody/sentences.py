"""A preview in words, for the question that is asked before a change."""

from zoneinfo import ZoneInfo

from echo_host.store.times import utc_time
from echo_host.study.custody.previews import Move, Preview
from echo_host.study.wording import duration_words
from echo_shared.words import counted


def sentences(preview: Preview, time_zone: str, subject: str | None = None) -> list[str]:
    """Say what a change would do.

    Args:
        preview: The change's.
        time_zone: The zone to give times in.
        subject: The wearer whose dates are being set, which then need no mention.

    Returns:
        A sentence for each effect. Empty if it moves no data and touches nobody else.
    """

    def when(time_s: float) -> str:
        return f"{utc_time(time_s).astimezone(ZoneInfo(time_zone)):%Y-%m-%d %H:%M}"

    lines = [
        f"{_amount(move)} between {when(move.first_s)} and {when(move.last_s)}: {_fate(move)}."
        for move in preview.moves
    ]
    for held in preview.dates:
        if held.wearer != subject:
            until = "" if held.stop_s is None else f" until {when(held.stop_s)}"
            lines.append(f"{held.wearer} will have {held.device} from {when(held.start_s)}{until}.")
    if preview.redated_runs:
        lines.append(f"{counted(preview.redated_runs, 'run')} will get another start.")
    lines += [f"The result “{job.title}” will be deleted." for job in preview.jobs]
    lines += [
        f"The backup {name} will be written again without the deleted data." for name in preview.backups
    ]
    lines += [f"The damaged database in {name} will be deleted." for name in preview.damaged_copies]
    lines += [
        f"{device} was paused when its wearer withdrew: resume it before it is worn."
        for device in preview.paused
    ]
    return lines


def _amount(move: Move) -> str:
    words = f"{duration_words(max(1.0, move.wear_s))} of wear with {counted(move.events, 'event')}"
    return f"{words} and {duration_words(max(1.0, move.signal_s))} of raw signal" if move.signal_s else words


def _fate(move: Move) -> str:
    owner = f"{move.source or 'nobody'}'s"
    if move.deleted:
        return f"it is {owner}, and will be deleted for good"
    return f"it is {owner}, and will be {move.target or 'nobody'}'s"
