import pytest
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call

from echo_host.formats import read, read_labels
from echo_shared.errors import EchoWarning, InputError
from tests.host.formats import makers
from tests.host.formats.makers import saved, spans

EXPECTED = [(0.5, 0.75, "a"), (1234.5, 1.25, "müde cough")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\n0.5\t0.75\ta\n1234.5\t1.25\tmüde cough\n",
        "Visit 2\n\n Trial Type ;ONSET (s);Duration\na;0,5;0,75\n;;\nmüde cough;1.234,5;1,25\n",
        "start,end,label\n-,-,-\n0.5,1.25,a\n1234.5,1235.75,müde cough\n",
        "onset,duration,label\nms,ms,\n500,750,a\n1234500,1250,müde cough\n",
        "Begin Time,Duration,text\n0:00:00.5,0.75,a\n0:20:34.5,1.25,müde cough\n",
        "0.5\t1.25\ta\n\\\t100\t4000\n1234.5\t1235.75\tmüde cough\n",
        "0,5\t1,25\ta\r\n1234,5\t1235,75\tmüde cough",
        "Visit 2\n\n0,5;1,25;a\n1234,5;1235,75;müde cough\n",
        "0.5,1.25,a\n1234.5,1235.75,müde cough\n",
        "0.5  1.25  a\n1234.5  1235.75  müde cough\n",
    ],
)
def test_tables_and_audacity_tracks_as_people_save_them(tmp_path, host, text, encoding):
    path = saved(tmp_path / "labels", text, encoding)
    assert spans(read_labels(path)) == EXPECTED
    assert len(host("info", path, "--json").json["events"]) == 2


def test_a_workbook_and_edf_annotations(tmp_path):
    book = makers.xlsx(tmp_path / "a.xlsx", [("Onset", "Duration", "Label"), *EXPECTED])
    assert spans(read_labels(book)) == EXPECTED
    assert spans(read_labels(makers.edf(tmp_path / "a.edf"))) == [(0.05, 0.1, "go")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset,duration,label\nn/a,1,a\n", "line 2, column 'onset'.*is no time"),
        ("start,end,label\n2,1,a\n", "ends the event before it starts"),
        ("onset,duration\n1,1\n", "no column 'trial_type'"),
        ("onset,duration,label\n12:30,1,a\n", "minutes and seconds or hours and minutes"),
        ("onset,duration,label\n0,5,1,5,a\n", "5 cells under 3 column names"),
        ("0.5\t1\ta\n3\t0.5\tb\n", "line 2.*name its columns"),
        (
            'File type = "ooTextFile"\nObject class = "TextGrid"\n0\n1\n<exists>\n99999999\n',
            "not a whole TextGrid",
        ),
    ],
)
def test_unclear_labels_are_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_labels(saved(tmp_path / "labels", text))


@pytest.mark.parametrize("bad", ["soon", "1.5 s", "inf", "nan", "", "n/a"])
@pytest.mark.parametrize("good", ["1.5", "0:00:01.5", "1970-01-01 00:00:01.500"])
def test_a_bad_onset_is_the_cell_that_is_named_and_is_never_told_to_be_left_missing(tmp_path, good, bad):
    text = f"onset,duration,label\n{good},1,a\n{bad},1,b\n{good},1,c\n"
    with pytest.raises(InputError, match="line 3, column 'onset'") as refusal:
        read_labels(saved(tmp_path / "labels", text))
    assert "write n/a" not in str(refusal.value)


def test_the_advice_for_a_bad_duration_works(tmp_path):
    with pytest.raises(InputError, match="write n/a"):
        read_labels(saved(tmp_path / "labels", "onset,duration,label\n1,long,a\n"))
    assert spans(read_labels(saved(tmp_path / "labels", "onset,duration,label\n1,n/a,a\n"))) == [(1, 0, "a")]


def test_a_signal_with_a_class_column_is_not_taken_for_labels(tmp_path):
    path = saved(tmp_path / "a.csv", "".join(f"{n},{500 + n % 7},rest\n" for n in range(100)))
    assert makers.read_noting(path, rate_hz=200)[0].sample_count == 100


def grid(path, labels, form="text"):
    made = call("Create TextGrid", 0, 10, "pitch words", "pitch")
    call(made, "Insert point", 1, 0.25, "120")
    for n, text in enumerate(labels):
        call(made, "Insert boundary", 2, n + 1e-5)
        call(made, "Insert boundary", 2, n + 0.5)
        call(made, "Set interval text", 2, 2 * n + 2, text)
    call(made, f"Save as {form} file", str(path))
    return path


@given(
    labels=st.lists(
        st.text('aə "!=[]1.\n', max_size=8).map(lambda text: f"x{text}y"), min_size=1, max_size=4
    ),
    form=st.sampled_from(["text", "short text"]),
    cut=st.floats(0.2, 0.9),
)
def test_textgrids_from_praat_read_back_whole_or_not_at_all(tmp_path_factory, labels, form, cut):
    path = grid(tmp_path_factory.getbasetemp() / "a.TextGrid", labels, form)
    assert spans(read_labels(path, tier="words")) == [
        (n + 1e-5, 0.49999, text) for n, text in enumerate(labels)
    ]
    path.write_bytes(path.read_bytes()[: int(cut * path.stat().st_size)])
    with pytest.raises(InputError, match=r"not a whole TextGrid|cut short"):
        read_labels(path, tier="words")


def test_a_textgrid_that_was_edited_by_hand_is_read_correctly_or_refused(tmp_path):
    whole = grid(tmp_path / "a.TextGrid", ["1,5 s"]).read_text()
    edited = saved(tmp_path / "b.TextGrid", "Visit 2\n" + whole.replace("0.5", "0,5"))
    assert spans(read_labels(edited, tier="words")) == [(1e-5, 0.49999, "1,5 s")]
    assert read_labels(saved(tmp_path / "b.TextGrid", whole.replace("<exists>", "<absent>"))) == ()
    with pytest.raises(InputError, match="no time"):
        read_labels(saved(tmp_path / "b.TextGrid", whole.replace("0.25", "--undefined--")))
    with pytest.raises(InputError, match="4 entries"):
        read_labels(
            saved(tmp_path / "b.TextGrid", whole.replace("intervals: size = 3", "intervals: size = 1"))
        )


def test_a_binary_textgrid_is_named(tmp_path):
    with pytest.raises(InputError, match="binary TextGrid"):
        read_labels(grid(tmp_path / "a.TextGrid", ["a"], "binary"))


def test_a_tier_is_chosen_by_name_or_number(tmp_path):
    path = grid(tmp_path / "a.TextGrid", ["hello"])
    with pytest.warns(EchoWarning, match="'words' is read"):
        assert read_labels(path)[0].label == "hello"
    assert spans(read_labels(f"{path}#Pitch")) == spans(read_labels(path, tier="1")) == [(0.25, 0, "120")]
    with pytest.raises(InputError, match="'pitch', 'words'"):
        read_labels(path, tier="phones")


def test_given_labels_come_before_the_sidecar_and_that_before_annotations(tmp_path):
    path = makers.edf(tmp_path / "sub-07_ses-2_emg.edf")
    assert (read(path).subject, read(path).session, read(path).events[0].label) == ("07", "2", "go")
    saved(tmp_path / "sub-07_ses-2_events.tsv", "onset\tduration\ttrial_type\teffort\n0\t0.1\tbeside\thigh\n")
    assert (read(path).events[0].label, read(path).events[0].columns) == ("beside", {"effort": "high"})
    assert read(path, events=saved(tmp_path / "a.txt", "0\t0.1\tgiven\n")).events[0].label == "given"
