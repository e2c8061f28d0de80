from typing import Any

from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.crypto import constant_time_compare

from webod.teams.first_account import first_account_path
from webod.teams.forms import FirstAccountForm
from webod.teams.models import Team, User


def home(request: HttpRequest) -> HttpResponse:
    team = Team.objects.visible_to(request.user).first()
    return redirect(team) if team else render(request, "teams/no_team.html")


@login_not_required
@transaction.atomic  # two requests at once must not both find that there is no account
def first_account(request: HttpRequest, token: str) -> HttpResponse:
    path = first_account_path()
    if path is None:
        return redirect("home")
    if not constant_time_compare(request.path, path):
        raise Http404
    form = FirstAccountForm(request.POST or None)
    if not form.is_valid():
        return render(request, "teams/first_account.html", {"form": form})
    user = form.save()
    login(request, user)
    return redirect(Team.objects.found(form.cleaned_data["team_name"], user))


class SignInView(LoginView):
    template_name = "teams/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(has_accounts=User.objects.exists(), **kwargs)
