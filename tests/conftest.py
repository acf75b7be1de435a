import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from echo_device import cli as device_cli
from echo_host import cli as host_cli
from tests.support import run_command

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=50,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The 16-hour day is the longest test, so its file starts first."""
    items.sort(key=lambda item: item.path.name != "test_nothing_lost.py")


@pytest.fixture(scope="session")
def reference():
    """The folder of real recordings, lab files and R's figures, which is not part of the project."""
    folder = Path(os.environ.get("ECHO_REFERENCE_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        reason = f"no reference data in {folder}; set ECHO_REFERENCE_DATA"
        (pytest.fail if os.environ.get("ECHO_REQUIRE_TOOLS") else pytest.skip)(reason)
    return folder.resolve()


@pytest.fixture
def host(capsys):
    """Run `echo-host` in this process: `host("info", path, "--json").json`."""
    return lambda *words: run_command(host_cli.main, capsys, words)


@pytest.fixture
def device(capsys):
    """Run `echo-device` in this process."""
    return lambda *words: run_command(device_cli.main, capsys, words)
