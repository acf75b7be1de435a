"""The rate and the lost rows that a time column shows, allowing for how its times were rounded."""

from dataclasses import dataclass

import numpy as np

from echo_shared.arrays import Floats, Ints

_RARE_SHARE = 0.25
_MAX_SAMPLES = 1e12


@dataclass(frozen=True)
class Clock:
    """`positions` is each row's sample number, from 0. `rate` is in samples for each unit of the times."""

    rate: float
    positions: Ints


def read_clock(times: Floats) -> Clock | None:
    """None if the times are too few, run backwards, or are uneven beyond their rounding."""
    rows = np.flatnonzero(np.isfinite(times))
    if len(rows) < 2 or not 0 < times[rows[-1]] - times[rows[0]] < 1e30:
        return None
    rounding = _rounding(times[rows])
    elapsed = times[rows] - times[rows[0]]
    steps = np.diff(elapsed) / np.diff(rows)
    if (steps < 0).any():
        return None
    jumps = steps > _longest_step(steps, rounding[1:])
    step, errors = _fit(rows, elapsed)
    # Rounding alone makes long steps too, but many, and the times then stay on one line.
    only_rounded = jumps.sum() > 2 and (errors <= 0.6 * rounding).all()
    lost = np.zeros(len(times), dtype=np.int64)
    if jumps.any() and not only_rounded:
        usual = steps[~jumps].mean() if jumps.mean() < _RARE_SHARE or len(steps) < 10 else 0.0
        if not elapsed[-1] < usual * _MAX_SAMPLES:
            return None
        lost[rows[1:][jumps]] = (np.diff(elapsed) / usual - np.diff(rows))[jumps].round()
        step, errors = _fit(rows + lost.cumsum()[rows], elapsed)
    if (errors > (0.25 if lost.any() else 0.5) * step + 0.6 * rounding).any():
        return None
    uncertainty = max(1e-11, 2 * float(np.median(errors)) / elapsed[-1])
    return Clock(_simplest(1 / step, uncertainty), np.arange(len(times)) + lost.cumsum())


def _longest_step(steps: Floats, rounding: Floats) -> Floats:
    """The longest step between two rows that rounding explains."""
    median, finest = float(np.quantile(steps, 0.5, method="lower")), rounding.min()
    if median > 0 and np.mean(np.abs(steps - median) < 1e-3 * median) >= 0.6:
        return 1.5 * median + np.where(rounding > 2 * finest, rounding, 0.0)
    ordinary = steps <= 1.5 * np.maximum(median, rounding) + rounding
    usual = float(steps[ordinary].mean())
    return np.maximum(1.5 * usual, usual + 1.01 * rounding)


def _fit(positions: Ints, elapsed: Floats) -> tuple[float, Floats]:
    """The slope of the least-squares line, and each time's distance from it."""
    x, y = positions - positions.mean(), elapsed - elapsed.mean()
    slope = float(x @ y / (x @ x))
    return slope, np.abs(y - slope * x)


def _rounding(times: Floats) -> Floats:
    """The last digit of each time, whether it was written with fixed decimals or significant digits."""
    probe = times[:: max(1, len(times) // 997) | 1]
    probe = np.concatenate([probe, times[:100], times[-100:]])

    def whole(units: Floats | float) -> bool:
        ratio = probe / units
        return bool((np.abs(ratio - ratio.round()) <= 1e-6 + 1e-15 * np.abs(ratio)).all())

    def leading(values: Floats) -> Floats:
        return np.asarray(10.0 ** np.floor(np.log10(np.abs(values) + 1e-300)))

    start = int(np.ceil(-np.log10(times[-1] - times[0])))
    fixed = next((10.0**-n for n in range(start, start + 14) if whole(10.0**-n)), 0.0)
    digits = next((n for n in range(2, 9) if whole(leading(probe) / 10**n)), 15)
    is_single_precision = digits == 15 and np.array_equal(probe, probe.astype(np.float32))
    last_digit = np.abs(times) * 2.0**-23 if is_single_precision else leading(times) / 10**digits
    return np.maximum(max(fixed, 1e-300), last_digit)


def _simplest(value: float, tolerance: float) -> float:
    """The number with the fewest digits that is as close as the times can tell."""
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 16))
    return next((candidate for candidate in candidates if abs(candidate - value) <= tolerance * value), value)
