"""Fills the templates, which escape all text and fail on a name that they were not given."""

import time
from datetime import date, timedelta
from typing import Annotated, Any

import jinja2
import msgspec
from fastapi import Depends, Request
from fastapi.responses import HTMLResponse

from echo_host.study import Wearer, feedback, wearers, wording
from echo_host.web.context import Data, Person
from echo_host.web.pages import job_filters
from echo_shared.version import __version__
from echo_shared.words import counted

_DAY_S = 86_400


def ago_words(time_s: float | None) -> str:
    if time_s is None:
        return "never"
    past_s = time.time() - time_s
    if past_s < 60:
        return "just now"
    if past_s < 3600:
        return f"{past_s // 60:.0f} min ago"
    return f"{past_s // 3600:.0f} h ago" if past_s < 2 * _DAY_S else f"{past_s // _DAY_S:.0f} days ago"


def _moment_words(time_s: float, wearer: Wearer) -> str:
    when = wearer.local(time_s)
    year = "" if when.year == wearer.today().year else f" {when.year}"
    return f"{wording.day_words(when.date())}{year}, {when:%H:%M}"


def _percent(share: float | None) -> str:
    return wording.MISSING if share is None else f"{share:.0%}"


def _later(day: date, days: int) -> date:
    return day + timedelta(days=days)


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    ago=ago_words,
    channel=wording.channel_words,
    thousands="{:,}".format,
    day=wording.day_words,
    duration=wording.duration_words,
    fault=wording.fault_words,
    field_title=job_filters.field_title,
    label=wording.label_words,
    later=_later,
    moment=_moment_words,
    names=job_filters.file_names,
    next_analyses=job_filters.next_analyses,
    percent=_percent,
    plain=msgspec.to_builtins,
)
_TEMPLATES.tests.update(changed=job_filters.is_changed, report=job_filters.is_report)
_TEMPLATES.globals.update(
    FEEDBACK=feedback,
    MISSING=wording.MISSING,
    VERSION=__version__,
    counted=counted,
    period=wording.period_words,
    zip=zip,
)


class Renderer:
    """Makes a page of the whole study."""

    def __init__(self, request: Request) -> None:
        self._values: dict[str, Any] = {"has_login": request.app.state.context.login is not None}

    def __call__(self, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
        return HTMLResponse(_TEMPLATES.get_template(template).render({**self._values, **values}), status)


class WearerRenderer(Renderer):
    """Makes one of a wearer's pages, which lead on to the wearers before and after."""

    def __init__(self, request: Request, store: Data, wearer: Person) -> None:
        super().__init__(request)
        names = [None, *(other.pseudonym for other in wearers(store)), None]
        place = names.index(wearer.pseudonym)
        self._values.update(
            wearer=wearer,
            home=f"/wearers/{wearer.pseudonym}",
            neighbours=(names[place - 1], names[place + 1]),
            simulated=wearer.simulated_seed is not None,
        )


Page = Annotated[Renderer, Depends()]
WearerPage = Annotated[WearerRenderer, Depends()]
