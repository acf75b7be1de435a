import numpy as np
import pytest

from echo_host.store import Store
from echo_shared.files.edf import write_edf
from echo_shared.recording import Recording


@pytest.fixture
def save(tmp_path):
    """Write (channels, samples) in microvolts as a BDF file: `save("x", samples, 1000)`."""

    def write(name, samples, rate_hz, **details):
        path = tmp_path / f"{name}_emg.bdf"
        write_edf(path, Recording.from_array(samples, rate_hz, unit="uV", **details))
        return path

    return write


@pytest.fixture
def manifest(tmp_path):
    """Write a manifest from its header and rows."""

    def write(header, rows):
        path = tmp_path / "study.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
        return path

    return write


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "data", create=True) as opened:
        yield opened
