"""What the pages say when cues, phases and days of wear do not fit together."""

import pytest

CUES = {"mode": "every", "first_day": "2025-03-05"}


@pytest.mark.parametrize(
    ("feedback", "phases", "words"),
    [
        ({}, {}, None),
        (CUES, {}, None),
        (
            CUES | {"last_day": "2025-03-07"},
            {"feedback_from": "2025-03-05", "follow_up_from": "2025-03-08"},
            None,
        ),
        ({"mode": "every"}, {}, "has no baseline"),
        (CUES | {"first_day": "2025-03-03"}, {}, "has no baseline"),
        (CUES, {"feedback_from": "2025-03-06"}, "are left out of the result"),
        (CUES, {"feedback_from": "2025-03-04"}, "count as days with feedback"),
        (CUES | {"last_day": "2025-03-08"}, {"follow_up_from": "2025-03-08"}, "go on in the follow-up"),
        (CUES, {"group": "without feedback"}, "but gets cues"),
        ({}, {"group": "With feedback"}, "but gets no cues"),
    ],
)
def test_cues_that_do_not_fit_the_phases_are_pointed_out(visit, worn, feedback, phases, words):
    worn.call("PUT", "/wearers/T01/feedback", feedback)
    worn.call("PUT", "/wearers/T01/phases", phases)
    conflicts = visit("/result/groups", on=worn).text("conflicts")
    assert words in conflicts if words else conflicts == ""
    assert conflicts in visit("/wearers/T01", on=worn).text("phases")


def test_a_control_whose_automatic_baseline_is_not_the_others_is_pointed_out(visit, worn):
    worn.call("PUT", "/wearers/T01", worn.call("GET", "/wearers/T01") | {"baseline_days": 1})
    worn.call("POST", "/wearers", {"pseudonym": "T02", "feedback": CUES})
    for baseline_from, is_unequal in (("2025-03-03", True), ("2025-03-04", False)):
        worn.call("PUT", "/wearers/T02/phases", {"baseline_from": baseline_from})
        assert ("automatic baseline of T01" in visit("/result/groups", on=worn).text()) == is_unequal


@pytest.mark.parametrize(
    ("before", "change", "words"),
    [
        ({}, {"mains_hz": 50, "feedback": CUES}, None),
        ({}, {"feedback": {"mode": "every"}}, "would count as given on 1 day of wear (Monday 3 March 2025)"),
        ({"mode": "every"}, {"feedback": {"mode": "off"}}, "give it a last day"),
        ({"mode": "every"}, {"feedback": {"mode": "every", "last_day": "2025-03-03"}}, None),
        ({}, {"time_zone": "UTC"}, "time zone would also apply"),
        ({}, {"work": {"end": "15:00"}}, "working hours would also apply"),
    ],
)
def test_settings_that_change_past_days_say_so_first(worn, before, change, words):
    worn.call("PUT", "/wearers/T01/feedback", before)
    settings = worn.call("GET", "/wearers/T01")
    sentences = worn.call("PUT", "/wearers/T01/preview", settings | change)["sentences"]
    assert [words in sentence for sentence in sentences] == ([True] if words else [])
    assert worn.call("GET", "/wearers/T01") == settings
