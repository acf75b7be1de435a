"""A backup that ECHO wrote with version 2 of the host's store, from simulated wearers. It never changes."""

import json
import zipfile
from pathlib import Path

import pytest

from echo_host.store import Store, queries
from tests.releases.contents import contents
from tests.releases.test_version_1 import known_part

FILES = Path(__file__).with_name("version-2")
ANSWERS = json.loads((FILES / "answers.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("restored", [False, True], ids=["as a folder", "restored"])
def test_a_store_opens_whole(tmp_path, host, restored):
    if restored:
        assert host("restore", FILES / "backup.zip", "--data", tmp_path).status == 0
    else:
        with zipfile.ZipFile(FILES / "backup.zip") as backup:
            backup.extract("echo.sqlite", tmp_path)
    assert known_part(contents(tmp_path), ANSWERS) == ANSWERS
    with Store(tmp_path) as store:
        assert queries.quarantine_counts(store) == {"malformed": 1}
