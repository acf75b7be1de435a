import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from echo_host.formats.tables import read_table, read_tables, sheet_names, text
from echo_shared.errors import EchoWarning, InputError
from tests.host.formats.makers import saved, xlsx

COLUMNS = ("subject", "task_name", "rms")
ROWS = [("007", "müde, a; b", 1250.5), ("P2", 'say "a"', -0.125), ("P3", "u", np.nan)]


def check(table):
    assert (table.text("subject"), table.text("task_name")) == tuple([row[n] for row in ROWS] for n in (0, 1))
    np.testing.assert_array_equal(table.numbers("rms"), [row[2] for row in ROWS])


@pytest.fixture
def parse(tmp_path):
    return lambda content, *required: read_table(saved(tmp_path / "a.csv", content), required=required)


@given(
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1"]),
    title=st.sampled_from(["", "Neck study\n\n", "# Site: 3\n", "Subject list, 2024\n"]),
    case=st.sampled_from([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    missing=st.sampled_from(["", "n/a", "NA", "#N/A"]),
    order=st.permutations(range(3)),
    blank_row=st.integers(0, 5),
    named=st.booleans(),
)
def test_a_table_as_people_save_it_gives_the_clean_result(
    tmp_path_factory,
    separator,
    mark,
    encoding,
    title,
    case,
    quoting,
    line_end,
    missing,
    order,
    blank_row,
    named,
):
    rows = [
        (f"{a} ", b, missing if np.isnan(value) else str(value).replace(".", mark)) for a, b, value in ROWS
    ]
    rows = [[row[n] for n in order] for row in ([*map(case, COLUMNS)], *rows)]
    rows.insert(blank_row, [""] * 3)
    content = io.StringIO()
    csv.writer(content, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    path = saved(
        tmp_path_factory.getbasetemp() / "t.csv",
        (title + content.getvalue()).replace("\n", line_end),
        encoding,
    )
    check(read_table(path, required=COLUMNS if named else ()))


@given(st.text('ab1.,;\t"\n\r #-\0', max_size=60), st.sampled_from([(), ("a",)]))
def test_any_text_gives_a_square_table_or_a_refusal(tmp_path_factory, content, required):
    try:
        table = read_table(saved(tmp_path_factory.getbasetemp() / "t.csv", content), required=required)
    except InputError:
        return
    assert all(len(row) == len(table.columns) for row in table.rows)


def test_the_sheet_with_the_columns_is_found_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Neck study"],
        [],
        [None, *COLUMNS],
        *([None, *row] for row in ROWS[:2]),
        [None, *ROWS[2][:2]],
    ):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    check(read_table(tmp_path / "a.xlsx", required=COLUMNS))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "2"], [1234.5, 2]),
        (["1.234,5", "1.234"], [1234.5, None]),
        (["1 234,5", "−2"], [1234.5, -2]),
        (["1,250", "0,5"], [1.25, 0.5]),
        (["1,5E-03", "+2"], [0.0015, 2]),
    ],
)
def test_the_column_settles_its_decimal_mark_or_the_cell_is_refused(parse, cells, values):
    table = parse("id\tx\n" + "".join(f"a\t{cell}\n" for cell in cells))
    if None in values:
        with pytest.raises(InputError, match="could be"):
            table.numbers("x")
    else:
        assert table.numbers("x").tolist() == values


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("id,y\na,1\n", "no column 'x'. Its columns are: id, y"),
        ("id,X,X \na,1,2\n", "2 columns named 'x'"),
        ("id,x\na,1,5\n", "line 2 has 3 cells under 2"),
        ("id,x,y\na,1,2\nb,3\n", "line 3 has 2 cells.*unclear which are missing"),
        ("id,x\na,1\nb,about 2\n", "line 3, column 'x': 'about 2' is not a number"),
        ("id,x\na,1_000\n", "not a number"),
        ("id,x\na,inf\n", "not finite"),
        ("id\tx\na\t1,250\nb\t3\n", "could be 1.25 or 1250"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(parse, content, cause):
    with pytest.raises(InputError, match=cause):
        parse(content, "x").numbers("x")


def test_a_row_of_totals_is_left_out_with_a_warning(parse):
    with pytest.warns(EchoWarning, match="line 4 is a summary row"):
        assert parse("id,x\na,1\nb,2\nTotal,3\n").numbers("x").tolist() == [1, 2]


def test_a_stray_quotation_mark_swallows_no_rows(parse):
    assert parse('x,note\n1,"soft\n2,loud\n3,loud\n').numbers("x").tolist() == [1, 2, 3]


def test_paths_count_from_the_table_and_may_come_from_windows(parse, tmp_path):
    assert parse("id,file\na,day 1\\a.edf\n").paths("file") == [tmp_path / "day 1" / "a.edf"]


def test_files_that_are_no_small_table_are_named(tmp_path, monkeypatch):
    whole = xlsx(tmp_path / "a.xlsx").read_bytes()
    for content, cause in (
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old or password"),
        (whole[:2000], r"Save it as CSV"),
    ):
        (tmp_path / "b.xlsx").write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read_table(tmp_path / "b.xlsx")
    monkeypatch.setattr(text, "SMALL_FILE_BYTES", 100)
    with pytest.raises(InputError, match="tables and labels may be"):
        read_table(tmp_path / "a.xlsx")


def test_sheets_are_listed_chosen_and_never_passed_over_in_silence(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Read me"])
    for week in (1, 2):
        sheet = book.create_sheet(f"Week {week}")
        sheet.append(["day", "x"])
        sheet.append(["Monday", week])
    book.save(path)
    assert sheet_names(path) == ["Sheet", "Week 1", "Week 2"]
    tables = read_tables(path, required=["x"])
    assert [(table.sheet, table.text("x")) for table in tables] == [("Week 1", ["1"]), ("Week 2", ["2"])]

    with pytest.warns(EchoWarning, match="Week 2"):
        assert read_table(path, required=["x"]).text("x") == ["1"]


def test_a_workbook_gives_percentages_as_shown_and_a_merged_cell_in_each_row(tmp_path):
    book = openpyxl.Workbook()
    for row in (["day", "x"], ["Monday", 0.6], [None, 0.5], [None, 4]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert table.shown("x") == ["60%", "0.5", "4"]
    assert table.text("day") == ["Monday", "Monday", ""]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("cell", ["à,à", "°,Åsa", "1.5,’", "Zoë,Ñ", "µV,°"])
def test_a_short_table_with_accents_keeps_them(tmp_path, encoding, cell):
    assert read_table(saved(tmp_path / "a.csv", f"a,b\n{cell}\n", encoding)).rows == (tuple(cell.split(",")),)


def test_another_encoding_is_read_when_it_is_named(tmp_path):
    path = saved(tmp_path / "a.csv", "id,x\n筋電、,1\n", "shift_jis")
    assert read_table(path, encoding="shift_jis").text("id") == ["筋電、"]
    for encoding in (None, "utf-8", "klingon"):
        with pytest.raises(InputError, match="--encoding"):
            read_table(path, encoding=encoding)
