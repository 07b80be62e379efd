"""The audit trail, which can only be read."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import mixins, serializers

from sequencing.api.auth import AdminsOnly
from sequencing.api.base import View
from sequencing.api.fields import Moment, example
from sequencing.api.scenarios import summaries
from sequencing.models import AuditEntry
from sequencing.models.audit import Entries


@example(
    {"id": 7, "at": "2026-04-15T04:05:00+00:00", "user": "admin", "action": "flight.changed"}
    | {"scenario": 1, "scenario_name": "Morning", "subject": "UAL12"}
    | {"before": {"cancelled": False}, "after": {"cancelled": True}}
)
class AuditEntrySerializer(serializers.Serializer):
    id = serializers.IntegerField()
    at = Moment()
    user = serializers.SerializerMethodField(help_text="A username. Null for a command or the system.")
    action = serializers.CharField(help_text="A thing and what became of it, such as `flight.changed`.")
    scenario = serializers.IntegerField(allow_null=True, help_text="It may have been deleted since.")
    scenario_name = serializers.CharField()
    subject = serializers.CharField(help_text="Which one: a callsign, an airline's code, a username.")
    before = serializers.DictField(allow_null=True, help_text="The fields that changed.")
    after = serializers.DictField(allow_null=True)

    def get_user(self, entry: AuditEntry) -> str | None:
        return entry.user or None


class AuditFilter(filters.FilterSet):
    scenario = filters.NumberFilter(min_value=0, max_value=2**62, decimal_places=0)
    user = filters.CharFilter()
    action = filters.CharFilter(method="of_action", help_text="`flight.changed`, or `flight` for all such.")
    subject = filters.CharFilter(lookup_expr="iexact")
    since = filters.IsoDateTimeFilter("at", "gte")
    until = filters.IsoDateTimeFilter("at", "lt")

    def of_action(self, entries: Entries, name: str, action: str) -> QuerySet[AuditEntry]:
        return entries.of_action(action)


@summaries(list="List the audit trail, newest first, for admins")
class AuditView(mixins.ListModelMixin, View):
    permission_classes = (AdminsOnly,)
    queryset = AuditEntry.objects.all()
    serializer_class = AuditEntrySerializer
    filterset_class = AuditFilter
    ordering_fields = ("id", "at")
