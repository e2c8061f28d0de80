from collections.abc import Callable
from functools import wraps

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from orbitcore.formats.errors import InputError
from webod.common.api_errors import Conflict
from webod.common.files import download, receive
from webod.common.tables import paged
from webod.common.words import counted
from webod.observations import held
from webod.observations.filters import UploadFilter
from webod.observations.ingest import Receipt, ingest
from webod.observations.models import Upload
from webod.observations.tables import UploadTable
from webod.observations.upload_page import upload_context
from webod.observations.withdrawal import Withdrawal
from webod.stations.changes import add_station
from webod.stations.forms import PositionForm
from webod.stations.importing import named
from webod.stations.models import Station
from webod.teams.models import Team, User
from webod.teams.roles import Role, needs

_ANSWER = "answer:"  # before a question's key, in a form
_MOST_NOTICES = 8


@needs(Role.VIEWER, write=Role.OBSERVER)
def upload_list(request: HttpRequest, team: Team) -> HttpResponse:
    if request.method == "POST":
        return accept_files(request, team, back=team.url("uploads"))
    filters = UploadFilter(request.GET, team.uploads.select_related("job__team", "uploaded_by").defer("summary"))
    context = {"filters": filters, "table": paged(UploadTable, filters.qs, request), "any": team.uploads.exists()}
    return render(request, "observations/uploads.html", context)


def accept_files(request: HttpRequest, team: Team, back: str) -> HttpResponse:
    """For every drop zone. It leads to the first file that needs a decision, else to the job, else `back`."""
    try:
        receipt = ingest(team, request.user, receive(request.FILES.getlist("files")))
    except (InputError, Conflict) as error:
        messages.error(request, f"{error}. Nothing was stored." if isinstance(error, InputError) else str(error))
        return redirect(back)
    if request.FILES and not (receipt.uploads or receipt.twins or receipt.known or receipt.listed_stations):
        messages.success(request, f"Added {named(receipt.stations)}.")
        receipt.stations = []
    return _report(request, receipt, back)


def _report(request: HttpRequest, receipt: Receipt, back: str) -> HttpResponse:
    if receipt.stations:
        messages.success(request, f"Added {named(receipt.stations)}.")
    if receipt.listed_stations:
        listed = counted(receipt.listed_stations, "station")
        messages.success(request, f"Listed {listed}. Each is added once a file names it, or when you choose it.")
    for source in receipt.known:
        messages.success(request, f"{source}: imported {counted(source.new_count, 'new element set')}.")
    repeats = [*receipt.twins, *(own for own in receipt.uploads if not own.held and not own.tracklet_count)]
    notices = [*receipt.notices, *(warning for source in receipt.known for warning in source.warnings)]
    notices += [f"{upload} adds nothing: the team already has all of its tracklets." for upload in repeats]
    for notice in notices[:_MOST_NOTICES]:
        messages.warning(request, notice)
    if len(notices) > _MOST_NOTICES:
        messages.warning(request, f"There are {counted(len(notices) - _MOST_NOTICES, 'more warning')}.")
    waiting = [upload for upload in receipt.uploads if upload.held]
    if waiting and receipt.job:
        messages.success(request, f"{receipt.job} links the files that need no decision.")
    return redirect(next(iter(waiting), None) or receipt.job or back)


@needs(Role.VIEWER)
def upload_detail(request: HttpRequest, team: Team, pk: int, refused: PositionForm | None = None) -> HttpResponse:
    upload = get_object_or_404(team.uploads.select_related("job", "uploaded_by"), pk=pk)
    if upload.held and held.lacks_fewer_stations(upload):
        try:
            held.read_again(upload)
        except (InputError, Conflict) as error:
            messages.error(request, str(error))
    context = upload_context(upload, refused) | {"may_decide": upload.yields_to(request.user, team.role)}
    return render(request, "observations/upload.html", context)


def _on_own_upload(view: Callable[[HttpRequest, Upload], HttpResponse]) -> Callable[..., HttpResponse]:
    """For the uploader and analysts. What goes wrong is told on the upload's page."""

    @needs(Role.OBSERVER)
    @wraps(view)
    def guarded(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
        upload = own_upload(team, request.user, pk)
        try:
            return view(request, upload)
        except (InputError, Conflict) as error:
            messages.error(request, str(error))
            return redirect(team.url("upload", pk))

    return guarded


@_on_own_upload
@require_POST
def upload_answer(request: HttpRequest, upload: Upload) -> HttpResponse:
    answers = {key.removeprefix(_ANSWER): answer for key, answer in request.POST.items() if key.startswith(_ANSWER)}
    held.read_again(upload, answers)
    return redirect(upload)


@_on_own_upload
@require_POST
def upload_stations(request: HttpRequest, upload: Upload) -> HttpResponse:
    """A missing station from a form, or several from a file."""
    if request.FILES:
        return accept_files(request, upload.team, back=upload.get_absolute_url())
    form = PositionForm(request.POST, instance=Station(team=upload.team))
    with transaction.atomic():
        upload.team.lock()
        if form.is_valid():
            messages.success(request, f"Added {add_station(form, request.user)}. Its page has further settings.")
            return redirect(upload)
    return upload_detail(request, upload.team, upload.pk, form)


@_on_own_upload
@require_POST
def upload_go_on(request: HttpRequest, upload: Upload) -> HttpResponse:
    receipt = held.go_on(upload, request.user, skip_bad="skip_bad" in request.POST)
    return _report(request, receipt, back=upload.team.url("uploads"))


@_on_own_upload
@require_POST
def upload_discard(request: HttpRequest, upload: Upload) -> HttpResponse:
    held.discard(upload, request.user)
    messages.success(request, f"Discarded {upload}.")
    return redirect(upload.team.url("uploads"))


@_on_own_upload
def upload_withdraw(request: HttpRequest, upload: Upload) -> HttpResponse:
    withdrawal = Withdrawal(upload)
    if request.method != "POST":
        return render(request, "observations/withdraw.html", {"upload": upload, "withdrawal": withdrawal})
    job = withdrawal.carry_out(request.user)
    messages.success(request, f"Withdrew {upload}." + (f" {job} brings the catalog up to date." if job else ""))
    return redirect(upload)


@needs(Role.VIEWER)
def upload_original(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    return original_of(get_object_or_404(team.uploads, pk=pk))


def original_of(upload: Upload) -> HttpResponse:
    return download(upload.filename.rpartition("/")[2], upload.original.content)


def own_upload(team: Team, user: User, pk: int) -> Upload:
    upload = get_object_or_404(team.uploads, pk=pk)
    if not upload.yields_to(user, team.role):
        raise PermissionDenied("This is for whoever uploaded the file, or for an analyst.")
    return upload
