"""Where the electrodes of a grid lie: read from a table, and matched to a recording's channels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from echo_host.analyses.study import Reading
from echo_host.cohort.manifest import as_typed, spelled_alike
from echo_host.formats.tables import Table, read_table
from echo_shared.arrays import Floats, Ints
from echo_shared.errors import InputError
from echo_shared.grouping import grouped
from echo_shared.words import listed

PRESETS = {path.stem: path for path in Path(__file__).with_name("layouts").glob("*.tsv")}
EMPTY = -1
_MAX_ROWS = 128
_SIDES = {"right": "right", "r": "right", "left": "left", "l": "left", "": "", "n/a": ""}
_SIDE_IN_NAME = re.compile(r"(?:^|[ _-])(left|right)(?:$|[ _-])", re.IGNORECASE)


@dataclass(frozen=True)
class Electrode:
    """Rows count from the top, and columns from the subject's right. `side` is `right`, `left` or empty."""

    name: str
    region: str
    row: int
    column: int
    side: str = ""


@dataclass(frozen=True)
class Layout:
    """The electrodes of a grid, as `read_layout` gives them."""

    source: str
    electrodes: tuple[Electrode, ...]
    lettered_rows: bool = False


@dataclass(frozen=True, eq=False)
class Region:
    """`cells` is (rows, columns) of channel indices, seen from the front; a gap is `EMPTY`."""

    name: str
    cells: Ints
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]

    @property
    def channels(self) -> Ints:
        return np.asarray(self.cells[self.cells != EMPTY])

    def spread(self, values: Floats) -> Floats:
        """(..., channels) as (..., rows, columns), with NaN in the gaps."""
        return np.where(self.cells == EMPTY, np.nan, values[..., self.cells])


def read_layout(layout: Path | str, *, encoding: str | None = None) -> Layout:
    """Read where a grid's electrodes lie.

    Args:
        layout: `zhu`, or a table of `name`, `row` and `column`, with `region` and `side` if it has them.
        encoding: The text's encoding, if it is not UTF-8, UTF-16 or Windows-1252.

    Returns:
        The layout, to pass to `analyse` or `analyse_study`.
    """
    path = PRESETS.get(str(layout), Path(layout))
    if not path.exists():
        raise InputError(f"The layout {layout} is neither a file nor one of: {', '.join(PRESETS)}.")
    names = ("name", "channel", "electrode", "label")
    table = read_table(path, required=[names, "row", ("column", "col")], encoding=encoding)
    name_column, column_column = table.find(*names) or "", table.find("column", "col") or ""
    if not len(table):
        raise InputError(f"{path} has no rows; add one for each electrode.")
    lettered = all(re.fullmatch("[A-Za-z]", cell) for cell in table.text("row"))
    rows = [ord(cell.upper()) for cell in table.text("row")] if lettered else _positions(table, "row")
    places = zip(_regions(table), rows, _positions(table, column_column), strict=True)
    electrodes, seen = [], set[object]()
    for line, (name, ((region, side), row, column)) in enumerate(
        zip(map(as_typed, table.text(name_column)), places, strict=True)
    ):
        if not name or name.casefold() in seen:
            raise table.error(line, name_column, "is empty or listed twice. Give each channel one row")
        if (region, side, row, column) in seen:
            raise table.error(line, name_column, "shares its row and column with another. Give each its own")
        seen |= {name.casefold(), (region, side, row, column)}
        electrodes.append(Electrode(name, region, row, column, side))
    return Layout(str(layout), tuple(electrodes), lettered)


def as_layout(layout: Layout | Path | str | None, reading: Reading) -> Layout | None:
    if isinstance(layout, Path | str):
        return read_layout(layout, encoding=reading.get("encoding"))
    return layout


def preset_for(channels: Sequence[str]) -> Layout | None:
    """The preset whose electrodes are exactly these channels."""
    wanted = sorted(map(str.casefold, channels))
    for layout in map(read_layout, PRESETS):
        if sorted(electrode.name.casefold() for electrode in layout.electrodes) == wanted:
            return layout
    return None


def arrange(
    layout: Layout, channels: Sequence[str], numbers: Sequence[int] = ()
) -> tuple[list[Region], list[str]]:
    """Each region that has a channel, and notes on what does not match.

    `numbers` are the channels' numbers in their file, if some were left out.
    """
    names = [electrode.name for electrode in layout.electrodes]
    index, notes = {name.casefold(): number for number, name in enumerate(channels)}, []
    matched = sum(name.casefold() in index for name in names)
    if not matched and all(name.isdecimal() for name in names) and min(map(int, names)) > 0:
        index = {str(number): row for row, number in enumerate(numbers or range(1, len(channels) + 1))}
    elif layout.source in PRESETS and matched < min(len(names), len(channels)):
        if len(channels) != len(names):
            raise InputError(
                f"The {layout.source} layout has {len(names)} electrodes, {names[0]} to {names[-1]}, and the "
                f"recording has {len(channels)} channels: {listed(channels)}. Give a layout table of your own."
            )
        index = {name.casefold(): number for number, name in enumerate(names)}
        notes.append(f"The channels were taken in the order of the {layout.source} layout, row by row.")
    absent = [name for name in names if name.casefold() not in index]
    if len(absent) == len(names):
        raise InputError(
            f"The layout names {listed(names)}, and the recording has {listed(channels)}. "
            "Name the layout's rows after the channels, or number them from 1."
        )
    if absent:
        notes.append(
            f"The layout has {listed(absent)}, and the recording does not; their places are left empty."
        )
    placed = {index.get(name.casefold()) for name in names}
    if unplaced := [name for number, name in enumerate(channels) if number not in placed]:
        notes.append(f"The layout has no place for {listed(unplaced)}, so the maps leave them out.")
    members = grouped(layout.electrodes, lambda electrode: electrode.region).values()
    regions = (_region(electrodes, index, layout) for electrodes in members)
    return [region for region in regions if len(region.channels)], notes


def _region(electrodes: Sequence[Electrode], index: dict[str, int], layout: Layout) -> Region:
    """The sides, right first, with an empty column between them, so that no map is smoothed across it."""
    rows = _range([electrode.row for electrode in electrodes], layout)
    sides = grouped(electrodes, lambda electrode: electrode.side)
    ranges = {side: _range([electrode.column for electrode in own], layout) for side, own in sides.items()}
    width = max(len(ranges.get(side, ())) for side in ("right", "left"))
    # The narrower side is filled out on its outer edge, so that mirroring keeps the midline in place.
    if "right" in ranges:
        ranges["right"] = range(ranges["right"].stop - width, ranges["right"].stop)
    if "left" in ranges:
        ranges["left"] = range(ranges["left"].start, ranges["left"].start + width)
    columns: list[tuple[str, int] | None] = []
    for side in filter(ranges.__contains__, ("right", "", "left")):
        columns += [*([None] if columns else []), *((side, column) for column in ranges[side])]
    cells = np.full((len(rows), len(columns)), EMPTY)
    for electrode in electrodes:
        place = rows.index(electrode.row), columns.index((electrode.side, electrode.column))
        cells[place] = index.get(electrode.name.casefold(), EMPTY)
    used = {(electrode.side, electrode.column) for electrode in electrodes}
    return Region(
        electrodes[0].region,
        cells,
        tuple(map(chr if layout.lettered_rows else str, rows)),
        tuple(str(column[1]) if column and column in used else "" for column in columns),
    )


def _range(positions: Sequence[int], layout: Layout) -> range:
    found = range(min(positions), max(positions) + 1)
    if len(found) > _MAX_ROWS:
        raise InputError(
            f"{layout.source} runs from {found[0]} to {found[-1]}, and a region may have {_MAX_ROWS} rows and "
            "columns. Number them 1, 2, 3 and so on, not in millimetres."
        )
    return found


def _positions(table: Table, column: str) -> list[int]:
    values = table.numbers(column, required=True)
    if (wrong := values != np.round(values)).any():
        raise table.error(int(wrong.argmax()), column, "is not a whole number. Count from 1")
    return [int(value) for value in values]


def _regions(table: Table) -> list[tuple[str, str]]:
    """Each row's region and side. `face_left` is the left side of `face`, so both cheeks share one scale."""
    regions, sides = (
        table.text(name) if table.has(name) else [""] * len(table) for name in ("region", "side")
    )
    found = []
    for line, (region, side) in enumerate(zip(regions, sides, strict=True)):
        if any(regions) and not region:
            raise table.error(line, "region", "is empty. Give every row its region")
        if side.casefold() not in _SIDES:
            raise table.error(line, "side", "is no side. Write right or left, or leave it empty")
        if named := _SIDE_IN_NAME.search(region):
            region, side = _SIDE_IN_NAME.sub(" ", region).strip(), side or named[1]
        found.append((region or "grid", _SIDES[side.casefold()]))
    return list(zip(spelled_alike(region for region, _ in found), (side for _, side in found), strict=True))
