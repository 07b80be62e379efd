"""Paging, filtering and ordering."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter
from rest_framework.filters import OrderingFilter
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request

from sequencing.core.errors import Refused, quoted
from sequencing.core.listing import sorted_by
from sequencing.models import Flight, Run, Scenario
from sequencing.runway.flights import airline_code


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


def ordering_terms(request: Request, allowed: Sequence[str]) -> list[str]:
    terms = [term.strip() for term in request.query_params.get("ordering", "").split(",") if term.strip()]
    for term in terms:
        if term.removeprefix("-") not in allowed:
            raise Refused(
                f"Cannot order by {quoted(term)}. The choices are: {', '.join(allowed)}.", "ordering"
            )
    return terms


def ordering_parameter(allowed: Sequence[str]) -> OpenApiParameter:
    return OpenApiParameter("ordering", str, description=_ordering_help(allowed))


def _ordering_help(allowed: Sequence[str]) -> str:
    return f"Any of {', '.join(allowed)}, with commas between. A minus sign before one reverses it."


class Ordering(OrderingFilter):
    """By the view's `ordering_fields` alone, so that no secret can be read from an order."""

    def filter_queryset(self, request: Request, queryset: QuerySet, view: Any) -> QuerySet:
        terms = ordering_terms(request, view.ordering_fields)
        return (
            queryset.order_by(*(term.replace("airline", "airline__code") for term in terms), "pk")
            if terms
            else queryset
        )

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        described = {"description": _ordering_help(view.ordering_fields)}
        return [parameter | described for parameter in super().get_schema_operation_parameters(view)]


def arranged(request: Request, rows: list[Any], allowed: Sequence[str]) -> list[Any]:
    """Filter and order rows of a report. Secrets are gone by now, so the order gives none away."""
    if code := request.query_params.get("airline"):
        rows = [row for row in rows if row.airline == airline_code(code)]
    for term in reversed(ordering_terms(request, allowed)):
        rows = sorted_by(rows, term)
    return rows


class ByAirline(filters.FilterSet):
    airline = filters.CharFilter("airline__code", "iexact", help_text="An airline's code.")


class FlightFilter(ByAirline):
    callsign = filters.CharFilter(lookup_expr="iexact")
    ready_after = filters.IsoDateTimeFilter("ready", "gte")
    ready_before = filters.IsoDateTimeFilter("ready", "lt")

    class Meta:
        model = Flight
        fields = ["movement", "cancelled"]


class ScenarioFilter(filters.FilterSet):
    name = filters.CharFilter(lookup_expr="icontains", help_text="A part of the name.")

    class Meta:
        model = Scenario
        fields = ["state", "archived"]


class RunFilter(filters.FilterSet):
    scenario = filters.NumberFilter("scenario__id")

    class Meta:
        model = Run
        fields = ["state", "kind"]
