from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from webod.observations.examples import EXAMPLES, example_files
from webod.observations.ingest import ingest
from webod.teams.models import Team, lock_accounts


@require_POST
@transaction.atomic
def example(request: HttpRequest) -> HttpResponse:
    """Each simulated example gets a team of its own, to keep it apart from real observations."""
    key = request.POST.get("example", "survey")
    if key not in EXAMPLES:
        raise Http404("There is no such example.")
    name = EXAMPLES[key].team_name
    lock_accounts()  # a double click makes one team
    if team := Team.objects.visible_to(request.user).filter(is_example=True, name=name).first():
        return redirect(team)
    team = Team.objects.found(name, request.user, is_example=True)
    return redirect(ingest(team, request.user, example_files(key)).job)
