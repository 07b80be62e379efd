"""Users, invitations and tokens."""

from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.urls import reverse
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api.auth import AdminsOnly
from sequencing.api.base import View
from sequencing.api.fields import Moment, Strict, example
from sequencing.api.scenarios import summaries
from sequencing.models import Airline, Token
from sequencing.models.accounts import MOST_TOKEN_DAYS
from sequencing.queries import people
from sequencing.services import accounts, invitations, tokens


class UserSerializer(Strict):
    id = serializers.IntegerField(read_only=True)
    username = serializers.CharField(max_length=150)
    name = serializers.CharField(max_length=150, allow_blank=True, source="get_full_name")
    email = serializers.EmailField(allow_blank=True)
    airlines = serializers.SlugRelatedField("code", queryset=Airline.objects.all(), many=True)
    is_admin = serializers.BooleanField(source="is_staff")
    is_active = serializers.BooleanField(help_text="False ends the user's sessions, tokens and invitations.")
    standing = serializers.SerializerMethodField()
    last_login = Moment(read_only=True, allow_null=True)

    @extend_schema_field(serializers.ChoiceField(people.STATES))
    def get_standing(self, user: User) -> str:
        return people.state_of(user)


class UserFilter(filters.FilterSet):
    username = filters.CharFilter(lookup_expr="iexact")
    airline = filters.CharFilter("airlines__code", "iexact", help_text="An airline's code.")
    is_active = filters.BooleanFilter()


@extend_schema(tags=["people"])
@summaries(list="List users, for admins", retrieve="Read a user")
class UserView(mixins.ListModelMixin, mixins.RetrieveModelMixin, View):
    permission_classes = (AdminsOnly,)
    queryset = people.users()
    serializer_class = UserSerializer
    filterset_class = UserFilter
    ordering_fields = ("id", "username", "last_login")

    @extend_schema(summary="Change, deactivate or reactivate a user")
    def partial_update(self, request: Request, pk: int) -> Response:
        user, names = self.get_object(), {"get_full_name": "name", "is_staff": "is_admin"}
        given = self.given(UserSerializer, partial=True)
        accounts.save_user(user, {names.get(name, name): value for name, value in given.items()}, self.user)
        return self.shown(UserSerializer, self.get_object())


@example({"people": "dispatch@united.example, UAL\nduty@airport.example, admin"})
class PeopleListSerializer(Strict):
    people = serializers.CharField(trim_whitespace=False, help_text="The list, as it would be pasted.")
    add_airlines = serializers.BooleanField(default=False, help_text="Add airlines whose code is unknown.")


class InvitedSerializer(serializers.Serializer):
    user = serializers.IntegerField(source="user.pk")
    username = serializers.CharField(source="user.username")
    airlines = serializers.ListField(child=serializers.CharField())
    is_admin = serializers.BooleanField(source="user.is_staff")
    link = serializers.URLField(
        allow_null=True, help_text="Null if the user has a password, and in the reply to a repeated key."
    )
    expires_at = Moment(allow_null=True)
    mailed = serializers.BooleanField()


class InvitationsSerializer(serializers.Serializer):
    invited = InvitedSerializer(many=True)


@extend_schema(tags=["people"])
class InvitationView(View):
    invited: list[invitations.Invited] | None = None

    @extend_schema(
        summary="Invite a list of people: all of it, or none",
        request=PeopleListSerializer,
        responses={201: InvitationsSerializer},
    )
    def create(self, request: Request) -> Response:
        given = self.given(PeopleListSerializer)
        self.invited = invitations.invite(given["people"], given["add_airlines"])
        return self.shown(InvitationsSerializer, {"invited": self.invited}, 201)

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        """The links come last: after the commit, and after an Idempotency-Key's receipt has been stored."""
        if self.invited and response.status_code == 201:
            invitations.deliver(
                self.invited, lambda secret: request.build_absolute_uri(reverse("invitation", args=[secret]))
            )
            response = self.shown(InvitationsSerializer, {"invited": self.invited}, 201)
        return super().finalize_response(request, response, *args, **kwargs)


class TokenSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    user = serializers.CharField(source="user.username")
    name = serializers.CharField()
    hint = serializers.CharField(help_text="Its last four characters.")
    read_only = serializers.BooleanField()  # type: ignore[assignment]
    created_at = Moment()
    expires_at = Moment(allow_null=True)
    revoked_at = Moment(allow_null=True)
    used_at = Moment(allow_null=True)


class TokenFilter(filters.FilterSet):
    user = filters.CharFilter("user__username", "iexact", help_text="A username.")


@extend_schema(tags=["people"])
@summaries(list="List tokens. Airline staff get their own", destroy="Revoke a token")
class TokenView(mixins.ListModelMixin, mixins.DestroyModelMixin, View):
    """No token can make another, or it could outlive its own expiry."""

    queryset = Token.objects.none()
    serializer_class = TokenSerializer
    filterset_class = TokenFilter
    staff_actions = ("destroy",)
    ordering_fields = ("id", "expires_at", "used_at")

    def get_queryset(self) -> QuerySet[Token]:
        return people.tokens_for(self.viewer)

    def perform_destroy(self, token: Token) -> None:
        tokens.revoke(Token.objects.filter(pk=token.pk))


@example({"longest_days": 90})
class TokenLifeSerializer(Strict):
    longest_days = serializers.IntegerField(
        min_value=1, max_value=MOST_TOKEN_DAYS, allow_null=True, help_text="Null: no limit."
    )


@extend_schema(tags=["people"])
class TokenLifeView(View):
    serializer_class = TokenLifeSerializer

    @extend_schema(summary="Read the longest life of a token")
    def retrieve(self, request: Request) -> Response:
        return Response({"longest_days": tokens.longest_days()})

    @extend_schema(summary="Set the longest life of a token. It shortens those that exist")
    def update(self, request: Request) -> Response:
        tokens.limit_life(self.given(TokenLifeSerializer)["longest_days"])
        return self.retrieve(request)
