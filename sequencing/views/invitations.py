"""Inviting a pasted list of people, and the page that their links open."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.models import User
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache

from sequencing.core.errors import Refused
from sequencing.forms.accounts import InviteForm
from sequencing.services import invitations
from sequencing.views.accounts import plain_password_help
from sequencing.views.common import Request, page, posted


def _links(request: Request, invited: list[invitations.Invited]) -> HttpResponse:
    failed = invitations.deliver(
        invited, lambda secret: request.build_absolute_uri(reverse("invitation", args=[secret]))
    )
    context = {
        "invited": invited,
        "linked": [one for one in invited if one.link],
        "mailed": sum(one.mailed for one in invited),
        "mail_failed": failed,
    }
    return render(request, "accounts/links.html", context)


@never_cache
@page("GET", "POST", admin=True)
def invite(request: Request) -> HttpResponse:
    """While the list is typed, htmx asks how it reads. Only the button invites."""
    code = request.GET.get("airline", "")
    form = InviteForm(posted(request), initial={"people": code and f", {code}"})
    plan, refusal = None, None
    if form.is_valid():
        given = form.cleaned_data["people"], form.cleaned_data["add_airlines"]
        try:
            plan = invitations.plan(*given)
            if not plan.faults and not request.htmx:
                return _links(request, invitations.invite(*given))
        except Refused as error:
            refusal = error.message
    rows = [(person, plan.users.get(person.username)) for person in plan.people] if plan else []
    context = {
        "form": form,
        "plan": plan,
        "refusal": refusal,
        "rows": sorted(rows, key=lambda row: not row[0].faults),
        "faulty": sum(bool(person.faults) for person, _ in rows),
        "mail": settings.MAIL_IS_SET_UP,
    }
    return render(request, f"accounts/{'invite_reading' if request.htmx else 'invite'}.html", context)


@never_cache
@page("POST", admin=True)
def renew(request: Request, pk: int) -> HttpResponse:
    return _links(request, [invitations.renew(get_object_or_404(User, pk=pk))])


@login_not_required
@never_cache
@page("GET", "POST")
def accept(request: Request, secret: str) -> HttpResponse:
    try:
        person = invitations.invitee(secret)
        form = plain_password_help(SetPasswordForm(person, posted(request)))
        if not form.is_valid():
            return render(request, "accounts/accept.html", {"form": form, "person": person})
        person = invitations.accept(secret, form.cleaned_data["new_password1"])
    except invitations.Spent as spent:
        return render(request, "accounts/spent.html", {"reason": spent.message}, status=spent.status)
    login(request, person, "django.contrib.auth.backends.ModelBackend")
    messages.success(request, f"Welcome. Next time, log in as {person.username}.")
    return redirect("home")
