"""Summarising a study's days a few wearers at a time, so that a page can show how far it has come."""

from dataclasses import dataclass

from echo_host.store import Store
from echo_host.study.people import wearers
from echo_host.study.review.days import Day, worn_days

# About three seconds' work.
DAYS_A_STEP = 80


@dataclass(frozen=True)
class Summarised:
    """The days of the first `done` of all `wearers` have been summarised."""

    done: int
    wearers: int


def summarise_days(store: Store, done: int = 0) -> Summarised:
    """Summarise the days that need it, and stop after the wearer with whom there have been `DAYS_A_STEP`.

    Args:
        store: The study.
        done: How many wearers to pass over, as the last call gave it.

    Returns:
        How far it has come. Each call gets further, even where no summary can be stored.
    """
    people, count = wearers(store), 0
    for number, wearer in enumerate(people[done:], done + 1):
        for worn in worn_days(store, wearer):
            day = Day(store, wearer, worn)
            if not day.is_summarised:
                count += 1
                _ = day.summary
        if count >= DAYS_A_STEP:
            return Summarised(number, len(people))
    return Summarised(len(people), len(people))
