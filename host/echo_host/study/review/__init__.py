"""A wearer's days in numbers. Every rate is over valid time, and what is missing stays missing."""

from echo_host.study.review.measures import SpanMeasures, TimeAccount
from echo_host.study.review.periods import Review, review

__all__ = ["Review", "SpanMeasures", "TimeAccount", "review"]
