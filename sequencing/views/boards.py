"""The admin's board and the wall: what goes next, and recording it as it goes."""

from collections import Counter
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from sequencing.core.errors import Refused
from sequencing.files.updates import read_updates
from sequencing.forms.live import DisruptionForm
from sequencing.models import Clock, ExceptionState, LiveDay, Scenario, State
from sequencing.queries import effects, live, selectors
from sequencing.reports import alerts
from sequencing.reports.board import Row, board_of
from sequencing.runway.clock import clock
from sequencing.runway.layout_words import MODE_WORDS
from sequencing.runway.live.states import CANCELLED, EXPIRED, GONE
from sequencing.services import clocks, flights, live_plans, restrictions, scenarios, updates
from sequencing.services.sayings import Source
from sequencing.views.common import Request, faults_as_messages, faults_on, in_scenario, page, scenario_of
from sequencing.views.following import ANYONE, Part

HOUR, JUST_NOW = 3600, 300
# The flights listed in a lane, however quiet or busy the hour.
AT_LEAST, AT_MOST = 12, 80
PAST_SHOWN, CHANGES_SHOWN, ALERTS_SHOWN, WALL_ROWS = 3, 10, 6, 14
SPEEDS = (1, 10, 60)
LIFTED = {"closure": "The closure is lifted.", "spacing": "The limit is lifted."}
# What each button records, what it says then, and the button that takes it back.
ACTS: dict[str, tuple[str, Any, str, str]] = {
    "called": ("called_at", "now", "called ready at {time}", "uncall"),
    "off": ("off_at", "now", "went off-block at {time}", "unoff"),
    "gone": ("gone_at", "now", "{went} at {time}", "ungone"),
    "restore": ("cancelled", False, "is restored", "cancel"),
    "uncall": ("called_at", None, "is no longer recorded as ready", ""),
    "unoff": ("off_at", None, "is no longer recorded as off-block", ""),
    "ungone": ("gone_at", None, "is no longer recorded as gone", ""),
    "cancel": ("cancelled", True, "is cancelled", ""),
}


def _lanes(scenario: Scenario, rows: list[Row], now: int, past: int, most: int) -> list[dict[str, Any]]:
    """By runway: the last few that have gone, and the next hour. Any with no runway is in the first."""
    layout = scenario.runways
    names, in_use = layout.names or [""], layout.in_use(now)
    lanes: dict[str, dict[str, Any]] = {
        name: {"name": name, "past": [], "next": [], "more": 0} for name in names
    }
    for runway in layout.runways:
        use = MODE_WORDS[runway.mode] if runway.name in in_use else "Not in use"
        lanes[runway.name] |= {"mode": runway.mode, "use": use}
    for row in rows:
        lane = lanes.get(row.runway) or lanes[names[0]]
        if row.state == GONE or (row.state == CANCELLED and row.place < now):
            lane["past"] += [row] if row.place >= now - JUST_NOW else []
        elif len(lane["next"]) < (most if row.place <= now + HOUR else min(AT_LEAST, most)):
            lane["next"].append(row)
        else:
            lane["more"] += 1
    for lane in lanes.values():
        lane["past"] = lane["past"][-past:] if past else []
        if not any(row.tobt is None for row in rows):
            lane.setdefault("mode", "departures")
    return list(lanes.values())


def _admins(scenario: Scenario) -> dict[str, Any]:
    now = live.now_of(scenario)
    rows = board_of(scenario).at(now)
    found = alerts.alerts(rows, now, scenario.zone)
    ahead = [row.delay or 0 for row in rows if row.state != GONE and row.time and row.time <= now + HOUR]
    pending = scenario.exceptions.filter(state=ExceptionState.PENDING).select_related("flight__airline")
    return {
        "lanes": _lanes(scenario, rows, now, PAST_SHOWN, AT_MOST),
        "alerts": found[:ALERTS_SHOWN],
        "more_alerts": max(len(found) - ALERTS_SHOWN, 0),
        "exceptions": pending,
        "notices": alerts.notices(scenario, now),
        "changes": live.changes_on_pages(scenario)[:CHANGES_SHOWN],
        "next_hour": {
            "flights": len(ahead),
            "mean": sum(ahead) / (len(ahead) or 1),
            "worst": max(ahead, default=0),
        },
        "is_over": bool(rows) and all(row.state in (GONE, CANCELLED) for row in rows),
        "has_flights": bool(rows),
        "speeds": SPEEDS,
        "hardest_hit": _hardest_hit(rows) if scenario.cue else None,
    }


def _hardest_hit(rows: list[Row]) -> str | None:
    delays: Counter[str] = Counter()
    for row in rows:
        delays[row.airline] += (row.delay or 0) * row.waits
    return max(delays, key=delays.__getitem__, default=None)


def _wall(scenario: Scenario) -> dict[str, Any]:
    now = live.now_of(scenario)
    rows = [row for row in board_of(scenario).at(now) if row.state != EXPIRED or row.place > now - HOUR]
    return {"lanes": _lanes(scenario, rows, now, 0, WALL_ROWS), "notices": alerts.notices(scenario, now)}


ADMINS, WALL = Part("live/board_part.html", "admins", _admins), Part("live/wall_part.html", ANYONE, _wall)


@page(admin=True)
def board(request: Request, pk: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    if reply := ADMINS.update(request, scenario):
        return reply
    if not scenario.live:
        return redirect("scenario", pk)
    return in_scenario(request, scenario, "live/board.html", "board", **ADMINS.on_page(scenario))


@login_not_required
@require_safe
def wall(request: HttpRequest, key: str) -> HttpResponse:
    days = LiveDay.objects.select_related("scenario").defer("conditions", "figures")
    scenario = get_object_or_404(days, wall_key=key, scenario__archived=False).scenario
    reply = WALL.update(request, scenario) or render(
        request, "live/wall.html", {"scenario": scenario, **WALL.on_page(scenario)}
    )
    reply["Referrer-Policy"] = "no-referrer"
    return reply


@page("POST", admin=True)
def record(request: Request, pk: int) -> HttpResponse:
    """One press on the board. The reply says what was recorded, and offers to take it back."""
    scenario = scenario_of(request, pk)
    act, _, key = request.POST.get("do", "").partition(":")
    if not (key.isdecimal() and len(key) < 19):
        raise Refused("Say what to record, and for which flight.")
    if act in LIFTED:
        restrictions.lift(get_object_or_404(getattr(scenario, f"{act}s"), pk=key))
        return render(request, "live/recorded.html", {"said": LIFTED[act]})
    if act not in ACTS:
        raise Http404
    (field, value, words, undo), now = ACTS[act], scenario.now
    flight = get_object_or_404(request.viewer.flights(scenario), pk=key)
    if value != "now" or getattr(flight, field) is None:  # A second press must not move the first one's time.
        flight = flights.update(flight, {field: now if value == "now" else value}, Source.of(request.user))
    time = clock(getattr(flight, field), scenario.zone) if value == "now" else ""
    went = "landed" if flight.movement == "arrival" else "took off"
    said = f"{flight.callsign} {words.format(time=time, went=went)}."
    return render(
        request, "live/recorded.html", {"said": said, "undo": undo and f"{undo}:{key}", "scenario": scenario}
    )


@page("POST", admin=True)
def set_clock(request: Request, pk: int) -> HttpResponse:
    scenario, (act, _, amount) = scenario_of(request, pk), request.POST.get("do", "").partition(":")
    number = int(amount) if amount.isdecimal() and len(amount) < 5 else 0
    changes: dict[str, dict[str, Any]] = {
        "real": {
            "clock": Clock.REAL,
            "state": State.OPEN if scenario.state == State.DRAFT else scenario.state,
        },
        "rehearsal": {"clock": Clock.REHEARSAL},
        "off": {"clock": Clock.OFF, "paused": False},
        "step": {"now": scenario.now + timedelta(minutes=number, seconds=scenario.speed)},
        "speed": {"speed": number},
        "pause": {"paused": True},
        "resume": {"paused": False},
    }
    if request.htmx and act in changes:
        scenarios.update(scenario, changes[act])
        return HttpResponse(status=204)
    with faults_as_messages(request):
        if act in changes:
            scenarios.update(scenario, changes[act])
        if act in (Clock.REAL, Clock.REHEARSAL, "once") and scenario.live:
            live_plans.plan(scenario, even_if_paused=True)
    return redirect("board", pk)


@page("GET", "POST", admin=True)
def disruption(request: Request, pk: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    form = DisruptionForm(request.POST or request.GET, scenario)
    context: dict[str, Any] = {"form": form, "scenario": scenario, "zone": scenario.zone}
    if form.is_valid():
        with faults_on(form):
            row = form.restriction()
            context["words"] = words = alerts.restriction_words(row, scenario)
            if request.method == "POST":
                restrictions.add(row)
                said = f"{words}. The airlines' boards show it."
                return render(
                    request, "live/recorded.html", {"said": said, "closes": True, "scenario": scenario}
                )
            context["effect"] = effect = effects.of_restriction(row)
            context["broken"] = _exceptions_broken(scenario, effect)
    part = request.htmx.target == "answer"
    return render(request, "live/disruption_effect.html" if part else "live/disruption.html", context)


def _exceptions_broken(scenario: Scenario, effect: effects.Effect) -> list[str]:
    due = dict(scenario.exceptions.filter(state=ExceptionState.GRANTED).values_list("flight", "by"))
    return [
        move.callsign
        for move in effect.later
        if move.flight in due and move.before <= due[move.flight].timestamp() < move.after
    ]


@page("GET", "POST", admin=True)
def wall_link(request: Request, pk: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    if request.method == "POST":
        clocks.set_wall_link(scenario, request.POST.get("do") == "new")
    key = LiveDay.objects.filter(pk=pk).values_list("wall_key", flat=True).first()
    link = key and request.build_absolute_uri(f"/wall/{key}/")
    return render(request, "live/wall_link.html", {"scenario": scenario, "link": link})


@page("GET", "POST", admin=True)
def script(request: Request, pk: int) -> HttpResponse:
    scenario, error = scenario_of(request, pk), None
    if request.method == "POST":
        try:
            file = request.FILES.get("file")
            if file is None:
                raise Refused("Choose a file.")
            given = read_updates(
                file.read(),
                file.name or "",
                scenario.zone,
                selectors.span(scenario) or selectors.typing_span(scenario),
            )
            updates.script(scenario, given)
            messages.success(request, f"{len(given):,} updates will play as the clock passes them.")
            return redirect("board", pk)
        except Refused as refusal:
            error = refusal
    context = {"error": error, "left": scenario.script.count(), "status": error.status if error else 200}
    return in_scenario(request, scenario, "live/script.html", "board", **context)
