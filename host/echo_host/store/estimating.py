"""Dating boots that ended out of range, from their order, their lengths and the contacts around them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

OLDEST_BELIEVED_S = 366 * 86_400
SLACK_S = 2.0

# A clock that is this close to the host's at a contact counts as right.
_CLOCK_TOLERANCE_S = 60.0
# A clock that resumes from the last shutdown shows no more than this between two boots.
_RESUMED_WITHIN_S = 600.0


@dataclass(frozen=True)
class HeldSpan:
    """Somebody had the device. `wearer` is their key."""

    start_s: float
    stop_s: float
    wearer: int
    withdrawn: bool


@dataclass(frozen=True)
class Boot:
    """The runs of one boot, from the start of the first to the end of the last. Times are Unix seconds.

    Attributes:
        known_s: The start, if it is known.
        clock_s: The start by the device's own clock.
        heard_s: When the host learnt of the end.
        clock_error_s: How far the device's clock was behind at that contact.
        uptime_s: How long the device had been up then.
        not_before_s: The last contact at which the boot had not begun.
    """

    length_s: float
    known_s: float | None
    clock_s: float
    heard_s: float
    clock_error_s: float = 0.0
    uptime_s: float = 0.0
    not_before_s: float = -math.inf


@dataclass(frozen=True)
class BootEstimate:
    """A start, and the limits that it is sure to lie within.

    `trusted` says that it comes from a clock which fits, and which ran on while the device was off.
    """

    start_s: float
    earliest_s: float
    latest_s: float
    trusted: bool = False


def estimate(boots: Sequence[Boot], dates: Sequence[HeldSpan]) -> list[BootEstimate]:
    """Date the boots of one card, so that none overlaps another or ends after the host heard of it.

    A boot takes the device's own clock if that fits. Any other goes as late as it can.

    Args:
        boots: In the order in which they happened.
        dates: Who had the device when. A boot that only one of them can have begun ends within their dates.

    Returns:
        An estimate for each boot. A known start stays as it is.
    """
    ends_by = [boot.heard_s for boot in boots]
    wanted_ends = [boot.heard_s - boot.uptime_s for boot in boots]
    for index, (earliest_s, latest_s) in enumerate(limits(boots, ends_by)):
        possible = holders(dates, earliest_s, latest_s) if boots[index].known_s is None else []
        if len({held.wearer for held in possible}) == 1:
            returned_s = max(held.stop_s for held in possible)
            later = [
                held for held in dates if held.start_s >= returned_s and held.wearer != possible[0].wearer
            ]
            handed_on_s = min((held.start_s for held in later), default=math.inf)
            ends_by[index] = min(ends_by[index], max(handed_on_s, earliest_s + boots[index].length_s))
            wanted_ends[index] = min(wanted_ends[index], returned_s)
    windows = limits(boots, ends_by)
    starts, lower_limits = _by_own_clock(boots, windows)

    estimates, next_start_s = [], math.inf
    for index, boot in reversed(list(enumerate(boots))):
        earliest_s, latest_s = windows[index]
        start_s = starts[index]
        trusted = start_s is not None and _kept_time(boots, index, start_s)
        if start_s is None:
            wanted_s = min(next_start_s, wanted_ends[index]) - boot.length_s
            start_s = min(latest_s, max(lower_limits[index], wanted_s))
        estimates.append(BootEstimate(start_s, earliest_s, latest_s, trusted))
        next_start_s = start_s
    return estimates[::-1]


def limits(boots: Sequence[Boot], ends_by: Sequence[float]) -> list[tuple[float, float]]:
    """The earliest and latest start of each boot. Where the lengths leave no room, the latest holds."""
    latest, next_start_s = [], math.inf
    for boot, end_s in zip(reversed(boots), reversed(ends_by), strict=True):
        next_start_s = min(next_start_s, end_s) - boot.length_s if boot.known_s is None else boot.known_s
        latest.append(next_start_s)
    windows, reached_s = [], -math.inf
    for boot, latest_s in zip(boots, reversed(latest), strict=True):
        earliest_s = latest_s
        if boot.known_s is None:
            earliest_s = max(reached_s, boot.heard_s - OLDEST_BELIEVED_S)
            if boot.not_before_s <= latest_s:
                earliest_s = max(earliest_s, boot.not_before_s)
            earliest_s = min(earliest_s, latest_s)
        windows.append((earliest_s, latest_s))
        reached_s = earliest_s + boot.length_s
    return windows


def holders(dates: Sequence[HeldSpan], start_s: float, stop_s: float) -> list[HeldSpan]:
    """Those who had the device at some time in a span."""
    margin_s = min(1e-3, (stop_s - start_s) / 2)
    return [held for held in dates if held.start_s <= stop_s - margin_s and held.stop_s > start_s + margin_s]


def _by_own_clock(
    boots: Sequence[Boot], windows: Sequence[tuple[float, float]]
) -> tuple[list[float | None], list[float]]:
    """Each start that is known or that the device's clock gives, and the limit that those before it leave."""
    starts, lower_limits, reached_s = [], [], -math.inf
    for boot, (earliest_s, latest_s) in zip(boots, windows, strict=True):
        start_s = boot.known_s
        lower_s = min(latest_s, max(earliest_s, reached_s))
        claims = [boot.clock_s]
        if abs(boot.clock_error_s) > _CLOCK_TOLERANCE_S:
            # A clock that is wrong now was most likely as wrong then.
            claims.insert(0, boot.clock_s + boot.clock_error_s)
        for claim_s in claims:
            if start_s is None and lower_s - SLACK_S <= claim_s <= latest_s + SLACK_S:
                start_s = min(latest_s, max(lower_s, claim_s))
        starts.append(start_s)
        lower_limits.append(lower_s)
        reached_s = (lower_s if start_s is None else start_s) + boot.length_s
    return starts, lower_limits


def _kept_time(boots: Sequence[Boot], index: int, start_s: float) -> bool:
    """Whether a boot's clock ran on while the device was off, and is as far out as it was at the last contact."""
    boot = boots[index]
    if index and boot.clock_s - (boots[index - 1].clock_s + boots[index - 1].length_s) < _RESUMED_WITHIN_S:
        return False
    known = (boots[earlier] for earlier in range(index, -1, -1))
    errors = (other.known_s - other.clock_s for other in known if other.known_s is not None)
    return abs(start_s - boot.clock_s - next(errors, boot.clock_error_s)) < _RESUMED_WITHIN_S
