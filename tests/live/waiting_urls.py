from django.db.models import F
from django.http import JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from django.views.decorators.csrf import csrf_exempt

from runwayseq_site.urls import urlpatterns as sites_own
from sequencing.core.errors import Conflict
from sequencing.models import Scenario
from sequencing.queues import waiting


def again(request, pk):
    scenario = get_object_or_404(Scenario, pk=pk)
    waiting.wait_for_board(scenario, int(request.GET["after"]), float(request.GET["wait"]))
    return JsonResponse({"version": get_object_or_404(Scenario, pk=pk).board_version})


def later(request, pk):
    def reply(version):
        if "refuse" in request.GET:
            raise Conflict("Refused after the wait.")
        return JsonResponse({"version": version})

    scenario = get_object_or_404(Scenario, pk=pk)
    return waiting.when_board_moves(scenario, int(request.GET["after"]), float(request.GET["wait"]), reply)


@csrf_exempt
def move(request, pk):
    Scenario.objects.filter(pk=pk).update(board_version=F("board_version") + 1)
    return JsonResponse({})


urlpatterns = [path(f"{view.__name__}/<int:pk>/", view) for view in (again, later, move)] + sites_own
