"""Logging in, passwords, and the admin's page of airlines and users."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.models import User
from django.contrib.auth.views import LoginView
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache

from sequencing.forms.accounts import AirlineForm, LoginForm, UserForm
from sequencing.models import Airline
from sequencing.queries.people import state_of, users
from sequencing.services import accounts
from sequencing.views.common import Request, faults_as_messages, faults_on, page, posted
from sequencing.views.tokens import working_first


class Login(LoginView):
    template_name = "accounts/login.html"
    form_class = LoginForm
    redirect_authenticated_user = True

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(no_admin=not User.objects.filter(is_staff=True).exists(), **context)


def plain_password_help(form: forms.Form) -> forms.Form:
    form.fields["new_password1"].help_text = "At least 8 characters, and not a common password."
    form.fields["new_password2"].help_text = ""
    return form


@page("GET", "POST")
def password(request: Request) -> HttpResponse:
    form = plain_password_help(PasswordChangeForm(request.user, posted(request)))
    if form.is_valid():
        accounts.change_password(request.user, form.cleaned_data["new_password1"])
        update_session_auth_hash(request, request.user)
        messages.success(request, "Your password is changed.")
        return redirect("home")
    return render(request, "accounts/password.html", {"form": form})


@page("GET", "POST", admin=True)
def people(request: Request) -> HttpResponse:
    form = AirlineForm(posted(request))
    if form.is_valid():
        with faults_on(form):
            messages.success(request, f"{accounts.save_airline(Airline(), form.cleaned_data)} is added.")
            return redirect("people")
    rows = [(person, state_of(person)) for person in users()]
    context = {"form": form, "users": rows, "airlines": Airline.objects.prefetch_related("staff")}
    return render(request, "accounts/people.html", context)


@page("GET", "POST", admin=True)
def airline(request: Request, code: str) -> HttpResponse:
    row = get_object_or_404(Airline, code=code)
    if "delete" in request.POST:
        with faults_as_messages(request):
            accounts.delete_airline(row)
            messages.success(request, f"{code} is deleted.")
        return redirect("people")
    form = AirlineForm(posted(request), initial={"code": row.code, "name": row.name})
    form.fields["code"].disabled = True
    if form.is_valid():
        with faults_on(form):
            messages.success(request, f"{accounts.save_airline(row, form.cleaned_data)} is saved.")
            return redirect("people")
    return render(request, "accounts/airline.html", {"form": form, "airline": row})


@never_cache
@page("GET", "POST", admin=True)
def user(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(users(), pk=pk)
    if "reset" in request.POST:
        secret = accounts.reset_password(person)
        if person == request.user:
            update_session_auth_hash(request, person)
        return render(request, "accounts/new_password.html", {"person": person, "secret": secret})
    if "activate" in request.POST or "deactivate" in request.POST:
        with faults_as_messages(request):
            accounts.save_user(person, {"is_active": "activate" in request.POST}, request.user)
            messages.success(request, f"{person} is {'active again' if person.is_active else 'deactivated'}.")
        return redirect("user", pk)
    initial = accounts.facts_of(person) | {"airlines": person.airlines.all()}
    form = UserForm(posted(request), initial=initial)
    if form.is_valid():
        with faults_on(form):
            saved = accounts.save_user(User.objects.get(pk=pk), form.cleaned_data, request.user)
            messages.success(request, f"{saved} is saved.")
            return redirect("people")
    tokens = working_first(person.tokens.all())
    context = {"form": form, "person": person, "state": state_of(person), "tokens": tokens}
    return render(request, "accounts/user.html", context)
