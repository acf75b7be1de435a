import pytest

from echo_host.study import Wearer, assign, enrol
from tests.studies import ZONE, at


@pytest.fixture
def teacher(store):
    """T01, who works from 8 to 16 on weekdays and has had echo-01 since 2025 began."""
    wearer = enrol(store, Wearer("T01", ZONE))
    assign(store, "T01", "echo-01", at("2025-01-01"))
    return wearer
