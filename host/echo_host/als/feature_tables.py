"""Reads tables of features, as ECHO wrote them or as a spreadsheet saved them again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from echo_host.als import catalog
from echo_host.als.catalog import ALL_KEYS, CONSTRUCTS, FEATURE_KEYS
from echo_host.als.cohort import NO_GROUP, Cohort, SentenceRow, group_named
from echo_host.als.extraction.results import FeatureStudy
from echo_host.als.extraction.tables import feature_table
from echo_host.als.features.pauses import count_words
from echo_host.als.setup import NUMERIC, SETUP_TITLES, setup_column, setup_text
from echo_host.cohort.manifest import COLUMNS
from echo_host.declarations.als import MAX_ALSFRS_BULBAR
from echo_host.formats.tables import Table, read_table
from echo_host.formats.tables.numbers import NumberStyle, is_missing
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.jsontext import plain
from echo_shared.words import counted

CohortSource = Cohort | FeatureStudy | Path | str | Sequence[Path | str]

_NOT_SIMULATED = {"no", "false", "0", "n"}
_MAX_VALUE = 1e100
_MEASURED = len(FEATURE_KEYS) + len(catalog.FORM_KEYS)
# The first release measured on past a pop, and left only this in the row's `cautions`.
_UNREPAIRED_POP = "A pop or click sets a sentence's peak"
_HEARD_KEYS = (
    *(key for name, construct in CONSTRUCTS.items() if name.endswith("_a") for key in construct.keys),
    *CONSTRUCTS["Rhy_e"].keys,
    *(catalog.NORMALISED_ENTROPY["ShanEn_audio"], catalog.WORD_COUNT, catalog.SPEECH_DURATION),
)


def read_cohort(
    paths: Path | str | Sequence[Path | str], *, need_groups: bool = True, encoding: str | None = None
) -> Cohort:
    """Join tables of features.

    Args:
        paths: Tables or folders. A folder stands for the features.csv in it, or for those of its folders.
        need_groups: Whether every row must have a subject and a group.
        encoding: The text's encoding, if it is neither Unicode nor Western.

    Returns:
        Their rows, without those that have no feature or repeat an earlier table's.
    """
    required = [tuple(COLUMNS["subject"]), ("group",), ALL_KEYS] if need_groups else [ALL_KEYS]
    found = _tables([paths] if isinstance(paths, Path | str) else paths)
    return join_tables(
        (read_table(path, required=required, encoding=encoding) for path in found), need_groups
    )


def as_cohort(given: CohortSource, *, need_groups: bool = True) -> Cohort:
    """A cohort from itself, from the result of `extract_features`, or from the paths of its tables."""
    if isinstance(given, Cohort):
        return given
    if not isinstance(given, FeatureStudy):
        return read_cohort(given, need_groups=need_groups)
    features = feature_table(given)
    cells = tuple(tuple("" if cell is None else str(cell) for cell in row) for row in plain(features.rows))
    lines = tuple(range(2, len(cells) + 2))
    table = Table(Path("features"), tuple(features.header), cells, lines, NumberStyle())
    if need_groups and not table.has("group"):
        raise InputError(
            "The sentences have no group. Give every take one, as a manifest's column `group` does."
        )
    return join_tables([table], need_groups)


def join_tables(tables: Iterable[Table], need_groups: bool) -> Cohort:
    rows: list[SentenceRow] = []
    blocks: list[Floats] = []
    notes: list[str] = []
    seen: set[tuple[str, str, bytes]] = set()
    for table in tables:
        values, described = _values(table), _rows(table, need_groups)
        marks = [(row.subject, row.visit, own.tobytes()) for row, own in zip(described, values, strict=True)]
        _add_durations(table, values)
        popped = _drop_unrepaired_pops(table, values)
        is_empty = np.isnan(values[:, :_MEASURED]).all(axis=1)
        is_copy = np.array([mark in seen for mark in marks])
        for left_out, why in ((is_empty, "with no feature"), (is_copy, "found in an earlier table too")):
            if left_out.any():
                notes.append(f"Left out: {counted(left_out.sum(), 'row')} of {table.path}, {why}.")
        if absent := [key for key in FEATURE_KEYS if not table.has(key)]:
            notes.append(f"{table.path} lacks {len(absent)} of the 60 features, such as {absent[0]}.")
        if popped:
            notes.append(
                f"{table.path} has {counted(popped, 'row')} measured with a microphone pop, whose features "
                "from the audio are left out. Measure those recordings again, as pops are now repaired."
            )
        seen.update(marks)
        kept = np.flatnonzero(~is_empty & ~is_copy)
        rows += [described[number] for number in kept]
        blocks.append(values[kept])
    if not rows:
        raise InputError("No row has a feature. The column `missing` of ECHO's tables gives the reasons.")
    return Cohort(tuple(rows), np.vstack(blocks), tuple(notes))


def read_percentages(table: Table, column: str) -> Floats:
    """The column's numbers, with or without a percent sign."""
    cells = tuple((cell.removesuffix("%"),) for cell in table.text(column))
    return replace(table, columns=(column,), rows=cells).numbers(column)


def _tables(paths: Sequence[Path | str]) -> Iterator[Path]:
    for path in map(Path, paths):
        if not path.is_dir():
            yield path
        elif (own := path / catalog.FEATURES_FILE).exists():
            yield own
        else:
            yield from sorted(path.glob(f"*/{catalog.FEATURES_FILE}")) or [own]


def _values(table: Table) -> Floats:
    if not len(table):
        raise InputError(f"{table.path} has no rows. It needs one for each sentence.")
    values = np.full((len(table), len(ALL_KEYS)), np.nan)
    for number, key in enumerate(ALL_KEYS):
        if table.has(key):
            values[:, number] = read_percentages(table, key) if key.startswith("pct_") else table.numbers(key)
    for row, column in np.argwhere(np.abs(values) > _MAX_VALUE):
        raise table.error(
            int(row), ALL_KEYS[column], "is too large to be a feature. Correct it, or write n/a"
        )
    return values


def _add_durations(table: Table, values: Floats) -> None:
    """The first release wrote no word count or duration. Where words scaled the pauses, its rate gives both."""
    scaling = setup_column("pause_scaling")
    if table.has(catalog.WORD_COUNT) or not all(map(table.has, ("text", "pause_rate_wpm", scaling))):
        return
    words = np.array([count_words(text) for text in table.text("text")], dtype=np.float64)
    rates_wpm = table.numbers("pause_rate_wpm")
    rows = (np.array(table.text(scaling)) == "word count") & (rates_wpm > 0)
    values[rows, ALL_KEYS.index(catalog.WORD_COUNT)] = words[rows]
    values[rows, ALL_KEYS.index(catalog.SPEECH_DURATION)] = 60 * words[rows] / rates_wpm[rows]


def _drop_unrepaired_pops(table: Table, values: Floats) -> int:
    cautions = table.text("cautions") if table.has("cautions") else []
    rows = [number for number, caution in enumerate(cautions) if _UNREPAIRED_POP in caution]
    values[np.ix_(rows, [ALL_KEYS.index(key) for key in _HEARD_KEYS])] = np.nan
    return len(rows)


def entered_scores(table: Table) -> dict[str, list[float]]:
    """Each row's intelligibility, speaking rate and bulbar score, where the table has such a column."""
    entered = {}
    for name, spellings in catalog.OUTCOME_COLUMNS.items():
        if column := table.find(*spellings):
            entered[name] = read_percentages(table, column).tolist()
    if column := table.find(*catalog.ALSFRS_COLUMNS):
        scores = table.numbers(column)
        for row in np.flatnonzero((scores < 0) | (scores > MAX_ALSFRS_BULBAR)):
            rule = f"is no bulbar score, which is the sum of three items, from 0 to {MAX_ALSFRS_BULBAR}"
            raise table.error(int(row), column, rule)
        entered[catalog.ALSFRS_BULBAR] = scores.tolist()
    return entered


def _rows(table: Table, need_groups: bool) -> list[SentenceRow]:
    def text(*names: str) -> list[str]:
        cells = table.text(column) if (column := table.find(*names)) else [""] * len(table)
        return ["" if is_missing(cell) else cell for cell in cells]

    heading = table.find(*COLUMNS["subject"])
    subjects = table.text(heading) if heading else [""] * len(table)
    if need_groups and "" in subjects:
        raise table.error(
            subjects.index(""), heading or "subject", "names no subject. Fill it in on every row"
        )
    groups = [_group(table, n, cell) if need_groups else "" for n, cell in enumerate(text("group"))]
    outcomes = entered_scores(table)
    setups = {name: _settings(table, name) for name in SETUP_TITLES if table.has(setup_column(name))}
    visits, simulated = text(*catalog.VISIT_COLUMNS), text("simulated")
    return [
        SentenceRow(
            subjects[n],
            groups[n],
            visits[n],
            str(table.path),
            {name: column[n] for name, column in outcomes.items()},
            {name: column[n] for name, column in setups.items() if column[n]},
            bool(simulated[n]) and simulated[n].casefold() not in _NOT_SIMULATED,
        )
        for n in range(len(table))
    ]


def _settings(table: Table, name: str) -> list[str]:
    column = setup_column(name)
    if name in NUMERIC:
        return ["" if np.isnan(value) else setup_text(value) for value in table.numbers(column)]
    return ["" if is_missing(cell) else cell for cell in table.text(column)]


def _group(table: Table, row: int, cell: str) -> str:
    if (group := group_named(cell)) is None:
        raise table.error(row, "group", NO_GROUP)
    return group
