import pytest

from echo_host.cohort.runner import run_cohort
from echo_shared.errors import InputError, warn
from echo_shared.remedies import Remedy


class Kept(dict):
    load = dict.get
    save = dict.__setitem__


def measure(name):
    if name == "flat":
        raise InputError("It is flat.", Remedy("channels", "change"))
    warn("It hums.", Remedy("mains", value=50))
    return name.upper()


def test_a_second_run_does_only_what_is_left():
    kept, tried = Kept(), []

    def work(name):
        tried.append(name)
        return measure(name)

    with pytest.raises(InputError, match="1 of 3"):
        run_cohort(work, ["a", "flat", "b"], name=str, checkpoints=kept)
    run = run_cohort(work, ["a", "c", "b"], name=str, checkpoints=kept)
    assert (run.finished, run.resumed) == ([("a", "A"), ("c", "C"), ("b", "B")], 2)
    assert tried == ["a", "flat", "b", "c"]


def test_notes_name_their_recordings_once_and_keep_their_remedies():
    left_out, hum = run_cohort(measure, ["a", "flat", "b"], name=str, skip_unusable=True).notes
    assert (left_out.startswith("Left out flat: It is flat."), left_out.remedies[0].setting) == (
        True,
        "channels",
    )
    assert (hum.startswith("Every recording: It hums."), hum.remedies[0].value) == (True, 50)


def test_a_note_of_many_recordings_names_the_first_and_counts_the_rest():
    notes = run_cohort(lambda name: name == "z" or measure(name), list("abcdez"), name=str).notes
    assert notes[0].startswith("a and 4 more: It hums.")
