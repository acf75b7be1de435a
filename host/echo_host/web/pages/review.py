"""A wearer's day or weeks, and their diary."""

from datetime import timedelta
from urllib.parse import urlencode

from fastapi import APIRouter, Response

from echo_host.study import diary, wording
from echo_host.study.diary.layout import NO_COLUMN
from echo_host.study.diary.scales import COMMON_SCALES
from echo_host.study.diary.stored import scale_of
from echo_host.study.review import notes, periods, tables, trends
from echo_host.study.review.days import latest_day
from echo_host.study.review.measures import RUN_EDGES_MIN, SPEAKING_MINUTE_SHARE
from echo_host.study.review.timeline import MAX_DRAWN_DAYS, timeline
from echo_host.web.context import Data, Date, Person
from echo_host.web.guard import DIARY_BYTES
from echo_host.web.pages.rendering import WearerPage

router = APIRouter()


@router.get("/wearers/{pseudonym}/review")
def review(
    page: WearerPage,
    store: Data,
    wearer: Person,
    first_day: Date | None = None,
    days: int = 1,
    label: str = "",
) -> Response:
    """`label` is the filter of the Events page, which is kept for the way back there."""
    shown_from = first_day or latest_day(store, wearer) - timedelta(days=periods.check_count(days) - 1)
    seen = periods.review(store, wearer, shown_from, days)
    period = periods.read_days(store, wearer, shown_from, days) if days <= MAX_DRAWN_DAYS else []
    timelines = [timeline(day, 5 if days == 1 else 10, with_trend=days == 1) for day in period]
    with_events = [row.day for row in seen.days if row.events]
    events_view = {"day": max(with_events, default=seen.last_day), "first_day": shown_from, "days": days}
    return page(
        "review.html",
        seen=seen,
        unheard=notes.unheard_time(store, wearer, seen),
        chosen=first_day,
        days=days,
        simulated=seen.simulated,
        timelines=timelines,
        hourly=timeline(period[0], 60, with_trend=False).steps if days == 1 else (),
        trends=trends.half_hour_trends(seen, timelines[0]) if days == 1 else trends.daily_trends(seen),
        cued=[wearer.feedback.mode_on(row.day) != "off" for row in seen.days],
        run_edges=RUN_EDGES_MIN,
        speaking_minute_share=SPEAKING_MINUTE_SHARE,
        scale=scale_of(seen.diary),
        tab_queries={"/events": "?" + urlencode(events_view | {"label": label})},
        notes=notes,
        tables=tables,
        wording=wording,
    )


@router.get("/wearers/{pseudonym}/diary")
def show_diary(page: WearerPage, store: Data, wearer: Person) -> Response:
    ratings = diary.ratings(store, wearer.pseudonym)
    return page(
        "diary.html",
        ratings=ratings,
        scale=scale_of(ratings),
        imports=diary.past_imports(store, wearer.pseudonym),
        scales=[(text, text.replace("-", " to ")) for text in COMMON_SCALES],
        no_column=NO_COLUMN,
        limit=DIARY_BYTES,
        wording=wording,
    )
