import pickle
import warnings

import pytest

from echo_shared.errors import EchoWarning, InputError, collected_warnings, warn
from echo_shared.notices import WorkNotice, append_notice, listening, progress, read_notices
from echo_shared.remedies import FieldLabel, Note, Remedy, by_place, joined, worded_for

FORM = {"mains": FieldLabel("Mains", "Hz"), "window": FieldLabel("Window length", "s")}
REMEDIES = (Remedy("mains", value=50.0), Remedy("jobs", "lower"), Remedy("window", "raise", purpose="to 2 s"))


def test_a_terminal_reads_flags_and_a_page_the_fields_that_it_has():
    with worded_for("terminal"):
        assert (
            str(InputError("It hums.", *REMEDIES))
            == "It hums. Use --mains 50, or lower --jobs, or raise --window to 2 s."
        )
    with worded_for(FORM):
        error = InputError("It hums.", *REMEDIES)
        assert by_place("Run it.", "Press it.") == "Press it."
    assert str(error) == "It hums. Use “Mains: 50 Hz”, or raise “Window length” to 2 s."
    assert error.remedies == (REMEDIES[0], REMEDIES[2])
    with worded_for({}):
        assert str(InputError("It hums.", *REMEDIES)) == "It hums."


def test_python_reads_keywords():
    message = str(InputError("It hums.", *REMEDIES))
    assert all(words in message for words in ("mains_hz=50", "jobs=", "window_s=", "--mains 50"))


def test_remedies_survive_a_prefix_a_warning_and_the_way_back_from_a_worker():
    with worded_for(FORM):
        error = InputError(joined("a.edf: ", InputError("It hums.", REMEDIES[0])))
    returned = pickle.loads(pickle.dumps(error))
    assert (str(returned), returned.remedies) == ("a.edf: It hums. Use “Mains: 50 Hz”.", REMEDIES[:1])
    with pytest.warns(EchoWarning) as caught:
        warn(Note("It hums.", REMEDIES[0]))
    assert caught[0].message.remedies == REMEDIES[:1]


def test_only_echos_warnings_are_collected_and_each_once():
    with warnings.catch_warnings(record=True) as passed, collected_warnings() as notes:
        warnings.simplefilter("always")
        warn("It hums.")
        warn("It hums.")
        warnings.warn("overflow", RuntimeWarning, stacklevel=1)
    assert [str(warning.message) for warning in passed] == ["overflow"]
    assert notes == ["It hums."]


def test_notices_are_read_back_as_written_without_an_unfinished_line(tmp_path):
    path, error = tmp_path / "notices", WorkNotice.of("error", InputError("Two\nlines\u2028.", REMEDIES[0]))
    assert read_notices(path) == []
    with listening(lambda notice: append_notice(path, notice)):
        progress("Folds", 1, 4)
    progress("Nobody listens")
    append_notice(path, error)
    with path.open("a") as file:
        file.write('{"kind": "prog')
    assert read_notices(path) == [WorkNotice("progress", "Folds", done=1, total=4), error]
