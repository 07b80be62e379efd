"""API tokens: one's own, and for admins everyone's."""

from datetime import timedelta

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from sequencing.forms.accounts import TokenForm, TokenLifeForm
from sequencing.models import Token
from sequencing.queries.people import tokens_for
from sequencing.services import tokens
from sequencing.views.common import Request, faults_on, page, posted


def working_first(rows: QuerySet[Token]) -> list[Token]:
    return sorted(rows, key=lambda token: not token.works)


def _render(
    request: Request, form: TokenForm | None = None, life: TokenLifeForm | None = None, secret: str = ""
) -> HttpResponse:
    longest = tokens.longest_days()
    context = {
        "form": form or TokenForm(None, longest),
        "life": life or TokenLifeForm(initial={"longest_days": longest}),
        "secret": secret,
        "tokens": working_first(tokens_for(request.viewer)),
    }
    return render(request, "accounts/tokens.html", context)


@never_cache
@page("GET", "POST")
def token_list(request: Request) -> HttpResponse:
    form = TokenForm(posted(request), tokens.longest_days())
    if form.is_valid():
        given = form.cleaned_data
        expiry = timezone.now() + timedelta(given["days"]) if given["days"] else None
        with faults_on(form):
            secret = tokens.create(request.user, given["name"], given["read_only"], expiry)
            return _render(request, secret=secret)
    return _render(request, form)


@page("POST")
def revoke(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(tokens_for(request.viewer), pk=pk)
    tokens.revoke(Token.objects.filter(pk=pk))
    messages.success(request, f"“{token.name}” is revoked.")
    return redirect("user", token.user_id) if "from_user" in request.POST else redirect("tokens")


@page("POST", admin=True)
def limit_life(request: Request) -> HttpResponse:
    form = TokenLifeForm(request.POST)
    if not form.is_valid():
        return _render(request, life=form)
    shortened = tokens.limit_life(form.cleaned_data["longest_days"])
    ended = sum(token.expired for token in shortened)
    effect = f" Tokens shortened: {len(shortened):,}, of which {ended:,} ended at once." if shortened else ""
    messages.success(request, f"The longest life is saved.{effect}")
    return redirect("tokens")
