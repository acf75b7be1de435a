"""Shows notices on standard error, so that standard output holds the result alone."""

import sys
from typing import Any

from echo_shared.console.output import say
from echo_shared.notices import WorkNotice


class Terminal:
    """Progress that can be counted is a bar, which goes when its step ends. A file gets a line each quarter."""

    def __init__(self, program: str = "") -> None:
        self._program = program
        self._bar: Any = None
        self._logged: tuple[str, int] | None = None

    def show(self, notice: WorkNotice) -> None:
        if notice.kind == "progress" and notice.total:
            count = self._count if sys.stderr.isatty() else self._log
            count(notice.text, notice.done or 0, notice.total)
        elif notice.kind == "warning":
            if self._bar is not None:
                self._bar.clear()
            say(f"warning: {notice.text}")
        else:
            self._close_bar()
            if notice.kind == "error":
                say(f"{self._program}: error: {notice.text}")
            elif notice.kind == "progress":
                say(f"{notice.text}...")

    def _log(self, step: str, done: float, total: float) -> None:
        reached = (step, int(4 * done / total))
        if reached != self._logged:
            self._logged = reached
            say(f"{step}: {done:.0f} of {total:.0f}")

    def _count(self, step: str, done: float, total: float) -> None:
        from tqdm import tqdm

        if self._bar is None or (self._bar.desc, self._bar.total) != (step, total):
            self._close_bar()
            self._bar = tqdm(total=total, desc=step, file=sys.stderr, leave=False)
        self._bar.update(done - self._bar.n)
        if done >= total:
            self._close_bar()

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
