import pytest

from tests.studies import ZONE

MARKUP = "<script>alert(1)</script>"
DAY = "/wearers/T01/days/2025-03-03"


@pytest.mark.parametrize(
    ("method", "path", "body", "cause"),
    [
        ("POST", "/wearers", {"pseudonym": "T02", "timezone": ZONE}, "timezone"),
        ("POST", "/wearers", {"pseudonym": "T02", "work": {"stop": "15:00"}}, "work.stop"),
        ("POST", "/wearers", {"pseudonym": MARKUP}, "never a real name"),
        ("POST", "/wearers", {"pseudonym": "T02", "mains_hz": 55}, "50 or 60"),
        ("POST", "/wearers", [], "dictionary"),
        ("POST", "/wearers/T01/assignments", {"device": "e", "start": "0025-03-03T08:00"}, "Check the year"),
        ("POST", "/wearers/T01/assignments", {"device": "e", "from": "2025-03-03T08:00"}, "from"),
        ("POST", "/wearers/T01/fittings", {"gains": [1000]}, "4 gains"),
        ("POST", "/wearers/T01/sessions", {"kind": "calibration", "rounds": 2}, "3 to 55"),
        ("POST", "/wearers/T01/simulator", None, "real person"),
        ("POST", "/wearers/T01/analyses", {"analysis": "network", "duration_s": 1801}, "30 minutes"),
        (
            "POST",
            "/wearers/T01/analyses",
            {"analysis": "network", "duration_s": 9, "start": "2024-01-01T08:00"},
            "no device",
        ),
        ("GET", "/wearers/T01/review?first_day=9999-12-31", None, "Check the year"),
        ("GET", "/wearers/T01/review?first_day=2025-03-03&days=0", None, "1 to 92"),
        ("GET", "/overview?first_day=Monday", None, "first_day"),
        ("GET", f"/events/{2**64}", None, "key"),
        ("DELETE", "/wearers/T01", {"confirm": "yes"}, "Nothing was deleted"),
    ],
)
def test_bad_input_is_refused_with_its_cause(worn, method, path, body, cause):
    assert cause in worn.refusal(method, path, body)
    assert len(worn.call("GET", f"{DAY}/events")) == 2


@pytest.mark.parametrize(
    "path", ["/events/999999", "/sessions/999", "/models/9/file", "/jobs/abc", "/jobs/*", "/nothing"]
)
def test_what_is_not_there_is_a_404_in_json(api, path):
    assert "There is no" in api.refusal("GET", path, status=404)


def test_gains_are_kept_with_their_device(worn):
    for gain in (500, 800):
        worn.call("POST", "/wearers/T01/fittings", {"gains": [gain] * 4, "note": "beard"})
    kept = worn.call("GET", "/wearers/T01/fittings")
    assert [(fitting["gains"][0], fitting["device"]) for fitting in kept] == [
        (800, "echo-01"),
        (500, "echo-01"),
    ]
