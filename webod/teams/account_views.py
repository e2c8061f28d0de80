"""The pages that belong to a person, and to no team."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView, PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_POST

from webod.teams import membership
from webod.teams.first_account import first_account_path
from webod.teams.forms import AccountForm, FirstAccountForm, NewTeamForm, PasswordForm, TokenForm
from webod.teams.models import Team, User, lock_accounts
from webod.teams.roles import Role

_BY_PASSWORD = "django.contrib.auth.backends.ModelBackend"


def home(request: HttpRequest) -> HttpResponse:
    return redirect(Team.objects.visible_to(request.user).first() or "teams")


@login_not_required
@transaction.atomic
def first_account(request: HttpRequest, token: str) -> HttpResponse:
    lock_accounts()  # two requests at once must not both find that there is no account
    path = first_account_path()
    if path is None:
        return redirect("home")
    if not constant_time_compare(request.path, path):
        raise Http404
    form = FirstAccountForm(request.POST or None)
    if not form.is_valid():
        return render(request, "teams/first_account.html", {"form": form})
    user = form.save()
    login(request, user, _BY_PASSWORD)
    return redirect(Team.objects.found(form.cleaned_data["team_name"], user))


@login_not_required
@transaction.atomic
def join(request: HttpRequest, secret: str) -> HttpResponse:
    """Merely opening the link uses nothing up, since chat programs open links to preview them."""
    invitation = membership.find_invitation(secret)
    if invitation is None:
        return render(request, "teams/void_invitation.html", status=404)
    form = AccountForm(request.POST or None)
    if not request.user.is_authenticated and form.is_valid():
        login(request, form.save(), _BY_PASSWORD)
    if request.user.is_authenticated and request.method == "POST":
        membership.accept(invitation, request.user)
        return redirect(invitation.team)
    return render(request, "teams/join.html", {"invitation": invitation, "role": Role(invitation.role), "form": form})


class SignInView(LoginView):
    template_name = "teams/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        open_teams = Team.objects.visible_to(self.request.user, Role.PUBLIC).filter(is_public=True)
        return super().get_context_data(has_accounts=User.objects.exists(), open_teams=open_teams, **kwargs)


class PasswordView(SuccessMessageMixin, PasswordChangeView):
    template_name = "teams/password.html"
    form_class = PasswordForm
    success_url = reverse_lazy("password")
    success_message = "Your password is changed, and your other sessions are ended."


def team_list(request: HttpRequest) -> HttpResponse:
    form = NewTeamForm(request.POST or None)
    if form.is_valid():
        return redirect(Team.objects.found(form.cleaned_data["name"], request.user))
    teams = [(team, Role(team.role)) for team in Team.objects.visible_to(request.user, Role.PUBLIC)]
    return render(request, "teams/list.html", {"form": form, "roles": teams})


def token_list(request: HttpRequest) -> HttpResponse:
    form, made = TokenForm(request.POST or None), None
    if form.is_valid():
        form, made = TokenForm(), request.user.tokens.create(**form.cleaned_data)
    context = {"form": form, "made": made, "tokens": request.user.tokens.order_by("pk")}
    return render(request, "teams/tokens.html", context | {"origin": request.build_absolute_uri("/")})


@require_POST
def token_revoke(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(request.user.tokens, pk=pk)
    token.delete()
    messages.success(request, f"Revoked “{token}”.")
    return redirect("tokens")
