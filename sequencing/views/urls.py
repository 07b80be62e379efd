from django.contrib.auth.views import LogoutView
from django.urls import path, register_converter
from django.urls.converters import StringConverter

from sequencing.files.writer import CONTENT_TYPES
from sequencing.views import (
    accounts,
    airline,
    audit,
    boards,
    days,
    flights,
    home,
    imports,
    invitations,
    layouts,
    priorities,
    rules,
    runs,
    scenarios,
    tokens,
    wishes,
)


class FileKind(StringConverter):
    regex = "|".join(CONTENT_TYPES)


register_converter(FileKind, "kind")

SCENARIO, RUN = "scenarios/<int:pk>/", "runs/<int:pk>/"
AIRLINE = SCENARIO + "airlines/<str:code>/"
PRIORITIES = SCENARIO + "priorities/<str:code>/"

urlpatterns = [
    path("", home.home, name="home"),
    path("login/", accounts.Login.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("account/password/", accounts.password, name="password"),
    path("account/tokens/", tokens.token_list, name="tokens"),
    path("account/tokens/<int:pk>/revoke/", tokens.revoke, name="revoke-token"),
    path("account/tokens/life/", tokens.limit_life, name="token-life"),
    path("invitation/<str:secret>/", invitations.accept, name="invitation"),
    path("audit/", audit.trail, name="audit"),
    path("people/", accounts.people, name="people"),
    path("people/airlines/<str:code>/", accounts.airline, name="airline"),
    path("people/users/new/", invitations.invite, name="new-user"),
    path("people/users/<int:pk>/", accounts.user, name="user"),
    path("people/users/<int:pk>/invite/", invitations.renew, name="renew-invitation"),
    path("profiles/", rules.profile_list, name="profiles"),
    path("profiles/<slug:slug>/", rules.profile, name="profile"),
    path("aircraft-types/", rules.aircraft_types, name="aircraft-types"),
    path("template.<kind:kind>", flights.template, name="template"),
    path("imports/<int:pk>/", imports.review, name="import"),
    path("scenarios/new/", imports.upload, name="new-scenario"),
    path("scenarios/new/empty/", imports.create_empty, name="empty-scenario"),
    path(SCENARIO, runs.scenario_result, name="scenario"),
    path(SCENARIO + "act/", scenarios.act, name="scenario-act"),
    path(SCENARIO + "settings/", scenarios.settings, name="settings"),
    path(SCENARIO + "runway/", scenarios.runway, name="runway"),
    path(SCENARIO + "closures/<int:closure>/remove/", scenarios.remove_closure, name="remove-closure"),
    path(SCENARIO + "spacings/<int:spacing>/remove/", scenarios.remove_spacing, name="remove-spacing"),
    path(SCENARIO + "runways/", layouts.runways, name="runways"),
    path(SCENARIO + "runways/act/", layouts.act, name="runways-act"),
    path("layouts/<int:pk>.json", layouts.download, name="layout-file"),
    path(SCENARIO + "budgets/", scenarios.budget_list, name="budgets"),
    path(SCENARIO + "import/", imports.upload, name="upload"),
    path(SCENARIO + "flights/", flights.flight_list, name="flights"),
    path(SCENARIO + "flights.<kind:kind>", flights.export, name="export-flights"),
    path(SCENARIO + "flights/new/", flights.edit, name="new-flight"),
    path(SCENARIO + "flights/<int:flight>/", flights.edit, name="flight"),
    path(SCENARIO + "flights/<int:flight>/act/", flights.act, name="flight-act"),
    path(SCENARIO + "runs/", runs.run_list, name="runs"),
    path(SCENARIO + "board/", boards.board, name="board"),
    path(SCENARIO + "board/record/", boards.record, name="record"),
    path(SCENARIO + "board/disruption/", boards.disruption, name="disruption"),
    path(SCENARIO + "board/wall/", boards.wall_link, name="wall-link"),
    path(SCENARIO + "clock/", boards.set_clock, name="clock"),
    path(SCENARIO + "script/", boards.script, name="script"),
    path(SCENARIO + "report/", days.day_report, name="day-report"),
    path(SCENARIO + "report.<kind:kind>", days.day_report, name="export-day"),
    path(SCENARIO + "exceptions/<int:exception>/", wishes.decide, name="exception"),
    path("days/", days.across_days, name="days"),
    path("days.<kind:kind>", days.across_days, name="export-days"),
    path("wall/<slug:key>/", boards.wall, name="wall"),
    path(AIRLINE, airline.own_flights, name="own-flights"),
    path(AIRLINE + "flights/<int:flight>/", airline.facts, name="facts"),
    path(AIRLINE + "flights/<int:flight>/ask/", wishes.ask, name="ask"),
    path(AIRLINE + "flights/<int:flight>/exception/", wishes.ask_exception, name="ask-exception"),
    path(AIRLINE + "requests/<int:trade>/withdraw/", wishes.withdraw, name="withdraw"),
    path(PRIORITIES, priorities.edit, name="priorities"),
    path(PRIORITIES + "preview/", priorities.start_preview, name="start-preview"),
    path(PRIORITIES + "protect/<int:flight>/", priorities.protect, name="protect"),
    path(PRIORITIES + "history/", priorities.history, name="history"),
    path("previews/<int:pk>/", priorities.preview, name="preview"),
    path(RUN, runs.run_result, name="run"),
    path(RUN + "progress/", runs.progress, name="progress"),
    path(RUN + "cancel/", runs.cancel, name="cancel"),
    path(RUN + "publish/", runs.publish, name="publish"),
    path(RUN + "costs/", runs.airline_costs, name="costs"),
    path(RUN + "trade-off/", runs.trade_off, name="trade-off"),
    path(RUN + "compare/", runs.compare, name="compare"),
    path(RUN + "print/", runs.printable, name="print"),
    path(RUN + "<slug:table>.<kind:kind>", runs.export, name="export-run"),
]
