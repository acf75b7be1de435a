"""What a column's heading says: its name and unit, or that it holds times; and the forms that times take."""

import re
import unicodedata

import numpy as np

from echo_host.formats.tables.text import name_key
from echo_shared.arrays import Floats
from echo_shared.files.units import is_garbled, is_other_quantity, tidy_unit, volts_per_unit

SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "μsec", "micros", "microsec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("hr", "hrs", "hours"), 3600.0),
}
_TIME_WORD = (
    "elapsedtime|timestamps?|datetime|times?|t|elapsed|zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間"
)
_TIME = re.compile(rf"(?:{_TIME_WORD})(?:in)?[,/]?({'|'.join(SECONDS_PER)})?\d?")
_OTHER_UNIT = re.compile(
    r"[mk]?g|N(\.?m+)?|[mc]?m(/s\^?[2²]?)?|%\w*|(deg|°|rad)\w?(/s)?|Hz|u[ST]|[mu]?A|k?Pa|mmHg|cmH2O|bpm|dB"
    r"|a\.?u\.?|(ADC )?counts?|ADC|LSB|raw|bits?",
    re.IGNORECASE,
)
_SUFFIX = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\)|,\s*([^,\[\]()]+))", re.DOTALL)
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


def is_unit(text: str) -> bool:
    unit = tidy_unit(text.strip("()[] ")) or ""
    return bool(
        volts_per_unit(unit)
        or is_garbled(unit)
        or unit in SECONDS_PER
        or is_other_quantity(unit)
        or _OTHER_UNIT.fullmatch(unit)
    )


def split_unit(heading: str) -> tuple[str, str | None]:
    """`EMG (mV)`, `EMG [mV]` and `EMG,mV` give `EMG` and `mV`. `EMG_mV` gives the unit and keeps its name."""
    narrow = heading.translate(str.maketrans("（）［］", "()[]"))
    if (found := _SUFFIX.fullmatch(narrow)) and found[1]:
        square, other = found[2], found[3] or found[4] or ""
        if (square is not None and not square.isdecimal()) or is_unit(other):
            return found[1], tidy_unit(other if square is None else square)
    last = re.split("[_ ]", heading)[-1]
    return heading, tidy_unit(last) if last != heading and len(last) > 1 and volts_per_unit(last) else None


def is_time(heading: str) -> bool:
    key = name_key(heading)
    if (split_unit(heading)[1] or "s").casefold() not in SECONDS_PER:
        return False
    if key[:1] == "t" and key[1:].isdecimal():  # T3 and T4 are electrodes.
        return False
    return bool(_TIME.fullmatch(key)) or key in ("sec", "seconds", "ms", "msec", "millis", "milliseconds")


def time_unit_s(heading: str) -> float | None:
    """A time column's unit in seconds, if its heading gives one."""
    words = re.findall(r"[^\W\d_]+", unicodedata.normalize("NFKC", heading).casefold())
    found = _TIME.fullmatch(name_key(heading))
    return SECONDS_PER.get(words[-1] if words else "") or SECONDS_PER.get(found[1] if found else "")


def clock_seconds(cell: str) -> float | None:
    """The seconds of `1:02:03.5` or `02:03.5`; None for any other text."""
    clock = _CLOCK.fullmatch(cell)
    if clock is None:
        return None
    return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))


def epoch_unit_s(times: Floats) -> float | None:
    """The unit in seconds that makes these Unix times of this century, if one does."""
    first = times[np.isfinite(times)][:1]
    return next(
        (unit_s for unit_s in (1.0, 1e-3, 1e-6, 1e-9) if np.any(abs(first * unit_s - 2e9) < 1e9)), None
    )
