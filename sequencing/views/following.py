"""Pages that keep themselves right: a part of each is drawn again whenever the board moves on."""

from collections.abc import Callable, Hashable
from typing import Any

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from sequencing.core.memo import Memo
from sequencing.models import Scenario
from sequencing.queries import live
from sequencing.views.common import frame_stamp
from sequencing.web import following

WAIT_SECONDS = 25
# The wall's audience. Its link is checked at every ask, which is cheap.
ANYONE = "anyone"
_parts: Memo[str] = Memo(20_000_000, len)


class Part:
    """`audience` names all that the part rests on besides the board, so that only equals share one.

    It is drawn with no request, so nothing of one user's can get into it.
    """

    def __init__(
        self, template: str, audience: Hashable, context: Callable[[Scenario], dict[str, Any]]
    ) -> None:
        self.template, self.audience, self.context = template, audience, context

    def draw(self, scenario: Scenario) -> str:
        def make() -> str:
            frame = {"scenario": scenario, "zone": scenario.zone, "now": live.now_of(scenario)}
            return render_to_string(self.template, frame | self.context(scenario))

        key = following.key_of(scenario), self.template, self.audience
        return make() if connection.in_atomic_block else _parts.get(key, make)

    def reply(self, scenario: Scenario) -> HttpResponse:
        return HttpResponse(
            self.draw(scenario), headers={f"X-{name}": value for name, value in _state(scenario).items()}
        )

    def update(self, request: HttpRequest, scenario: Scenario) -> HttpResponse | None:
        """The reply to the page's own script, if this request is from that."""
        after = request.GET.get("after")
        if after is None:
            return None
        known = int(after) if after.isdecimal() and len(after) < 19 else None
        return following.follow(scenario, known, WAIT_SECONDS, self.reply, stands=self.audience != ANYONE)

    def on_page(self, scenario: Scenario) -> dict[str, Any]:
        return {"part": self.draw(scenario), "following": _state(scenario)}


def _state(scenario: Scenario) -> dict[str, str]:
    """What the script needs to follow the board, and to run the clock and the countdowns in between."""
    now = scenario.now
    offset = now.astimezone(scenario.zone).utcoffset()
    return {
        "Version": str(scenario.board_version),
        "Now": str(int(now.timestamp())),
        "Speed": f"{1 if scenario.clock == 'real' else scenario.speed:g}",
        "Frame": frame_stamp(scenario),
        "Offset": str(int(offset.total_seconds()) if offset else 0),
    }
