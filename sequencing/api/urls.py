from django.contrib.auth.decorators import login_not_required
from django.urls import path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularAPIView
from rest_framework.routers import SimpleRouter

from sequencing.api import audit, layouts, live, people, priorities, reference, runs, scenarios, wishes

app_name = "api"
IN_SCENARIO = "scenarios/<int:scenario_id>/"

router = SimpleRouter(use_regex_path=False)
router.register("scenarios", scenarios.ScenarioView, "scenario")
router.register(IN_SCENARIO + "flights", scenarios.FlightView, "flight")
router.register(IN_SCENARIO + "runways", layouts.RunwayView, "runway")
router.register(IN_SCENARIO + "closures", scenarios.ClosureView, "closure")
router.register(IN_SCENARIO + "spacings", scenarios.SpacingView, "spacing")
router.register(IN_SCENARIO + "updates", live.UpdatesView, "updates")
router.register(IN_SCENARIO + "changes", live.ChangeView, "change")
router.register(IN_SCENARIO + "trades/<str:airline>", wishes.TradeView, "trade")
router.register(IN_SCENARIO + "exceptions", wishes.ExceptionView, "exception")
router.register(IN_SCENARIO + "budgets", priorities.BudgetView, "budget")
router.register(IN_SCENARIO + "priorities", priorities.PriorityView, "priorities")
router.register(IN_SCENARIO + "runs", runs.ScenarioRunView, "scenario-run")
router.register("runs", runs.RunView, "run")
router.register("solve", runs.SolveView, "solve")
router.register("airlines", reference.AirlineView, "airline")
router.register("profiles", reference.ProfileView, "profile")
router.register("layouts", layouts.SavedLayoutView, "saved-layout")
router.register("aircraft-types", reference.AircraftTypeView, "aircraft-type")
router.register("users", people.UserView, "user")
router.register("invitations", people.InvitationView, "invitation")
router.register("tokens", people.TokenView, "token")
router.register("audit", audit.AuditView, "audit")

urlpatterns = [
    *router.urls,
    path(IN_SCENARIO + "published/", runs.PublishedView.as_view({"get": "retrieve"}), name="published"),
    path(
        "token-life/", people.TokenLifeView.as_view({"get": "retrieve", "put": "update"}), name="token-life"
    ),
    path(
        IN_SCENARIO + "layout/",
        layouts.LayoutView.as_view({"get": "retrieve", "put": "update", "patch": "partial_update"}),
        name="layout",
    ),
    path(IN_SCENARIO + "board/", live.BoardView.as_view({"get": "retrieve"}), name="board"),
    path(IN_SCENARIO + "report/", live.DayReportView.as_view({"get": "retrieve"}), name="day-report"),
    path("schema/", SpectacularAPIView.as_view(authentication_classes=[]), name="schema"),
    path("docs/", login_not_required(TemplateView.as_view(template_name="api_docs.html")), name="docs"),
]
