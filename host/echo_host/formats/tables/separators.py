"""Find what separates a text table's cells, and split its lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from echo_host.formats.tables.numbers import is_missing, is_number
from echo_host.formats.tables.text import clean

SPACES = " "
ONE_COLUMN = ""
SEPARATORS = ("\t", ";", "|", ",")
_JUDGED_LINES = 100
_SURE_OF_PAIRS = 60
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_OPENS_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_CLOSES_QUOTE = re.compile(r'(?:[^"]|"")*" *(?:[,;\t|]|$)')
_STARTS_ROW = re.compile(r"[-+\d.]+[,;\t|] *[-+\d]")
_MAX_CELL_LINES = 20


def split_line(line: str, separator: str) -> list[str]:
    """One line's cells, unquoted but not trimmed."""
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t\n]+', line)]
    if separator == ONE_COLUMN:
        return [line.strip().strip('"')]
    if '"' in line:
        try:
            return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass
    return line.rstrip("\n").split(separator)


def clean_cells(line: str, separator: str) -> list[str]:
    """One line's cells, unquoted and trimmed."""
    return [clean(cell) for cell in split_line(line, separator)]


def with_quoted_breaks_joined(lines: Iterable[str]) -> Iterator[str]:
    """Lines in which a quoted line break is a space. Blank lines follow, so that line numbers stay true."""
    held: list[str] = []
    for line in lines:
        if held:
            is_row = _STARTS_ROW.match(line) or len(held) > _MAX_CELL_LINES
            if is_row or ('"' in line.replace('""', "") and not _CLOSES_QUOTE.match(line)):
                yield from held  # The quotation mark was a stray.
                held = []
        if not held and ('"' not in line or not line.count('"') % 2 or not _OPENS_QUOTE.search(line)):
            yield line
            continue
        held.append(line)
        if not sum(part.count('"') for part in held) % 2:
            yield " ".join(part.removesuffix("\n") for part in held) + "\n"
            yield from ["\n"] * (len(held) - 1)
            held = []
    yield from held


def is_excel_hint(line: str) -> bool:
    """Whether this is the `sep=;` line that tells Excel the separator."""
    return bool(_EXCEL_HINT.fullmatch(line))


def find_separator(lines: Sequence[str]) -> str:
    """The separator that splits most of the last lines into equally many cells."""
    hint = _EXCEL_HINT.fullmatch(lines[0]) if lines else None
    if hint and hint[1] in SEPARATORS and any(hint[1] in line for line in lines[1:]):
        return hint[1]
    judged = [line for line in lines if line.strip("\t;|, \n")][-_JUDGED_LINES:]
    if _is_one_column_of_decimals(judged):
        return ONE_COLUMN
    scores = {separator: _agreeing_lines(judged, separator) for separator in (*SEPARATORS, SPACES)}
    scores[ONE_COLUMN] = sum(not re.search("[,\t]", line) and is_number(line.strip('"\n')) for line in judged)
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else ONE_COLUMN


def _agreeing_lines(lines: Sequence[str], separator: str) -> int:
    widths: Counter[int] = Counter()
    for line in lines:
        cells = split_line(line, separator)
        if len(cells) < 2 or (separator == "," and _has_only_decimal_commas(line)):
            continue
        if separator == SPACES and not _are_mostly_values(cells):
            continue
        # A separator that only trails each line is a stray, unless nothing else splits the lines.
        widths[len(cells)] += 2 if any(cell.strip() for cell in cells[1:]) else 1
    return (max(widths.values(), default=0) + 1) // 2


def _are_mostly_values(cells: Sequence[str]) -> bool:
    return 2 * sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells)


def _has_only_decimal_commas(line: str) -> bool:
    if re.search(r"(?<!\d),|,(?!\d)|\d,\d+,\d|\d,\d+\.\d", line):
        return False
    return bool(re.search(r"[\t;|]|\d +[-+\d]", line.strip()))


def _is_one_column_of_decimals(lines: Sequence[str]) -> bool:
    """`0,25` could be two whole numbers, but no program writes those as `3,07` or `-0,5`."""
    rows = [line.strip().strip('"') for line in lines]
    numbers = [row for row in rows if re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", row)]
    titles = [row for row in rows if not is_number(row) and not is_missing(row)]
    if 2 * len(numbers) < len(rows) or any(re.search(r"^[-+\d.]*,[-+\d.]*$", title) for title in titles):
        return False
    if any(re.search(r",0\d|^-0,", number) for number in numbers):
        return True
    # Decimals that range widely would start with a zero now and then, so these are two whole numbers.
    pairs = [number.split(",") for number in numbers if re.search(r",\d\d", number)]
    if len(pairs) >= _SURE_OF_PAIRS and len({whole for whole, _ in pairs}) > 10:
        return False
    return bool(titles) and "," not in titles[-1] and any("," in number for number in numbers)
