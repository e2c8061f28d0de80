"""The page that makes a study, as a form or as TOML."""

from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.datastructures import MultiValueDict
from django_htmx.http import HttpResponseClientRedirect

from orbitcore.formats.errors import InputError
from orbitcore.formats.text import read_text
from orbitcore.survey.scenario_file import preset, preset_text, presets, read_scenario, write_scenario
from webod.common.files import receive
from webod.common.notices import gathering
from webod.studies.editor import Editor, rearrange
from webod.studies.making import make_study
from webod.studies.models import SCENARIO_FILE, Study
from webod.studies.sources import Sources
from webod.teams.models import Team
from webod.teams.roles import Role, needs

FIRST_PRESET = "small"
_LONGEST_NAME = 180  # leaves room for a suffix
_VARIANT = ", varied"

Context = dict[str, Any]


@needs(Role.OBSERVER)
def new_study(request: HttpRequest, team: Team) -> HttpResponse:
    key = request.GET.get("original", "")
    original = get_object_or_404(team.studies, pk=key if key.isdecimal() and len(key) < 19 else 0) if key else None
    chosen = None if original else request.GET.get("preset", FIRST_PRESET)
    with gathering():  # the job reads the files again, and tells their warnings
        state = _posted(request, team, original) if request.method == "POST" else _opened(team, original, chosen)
    if isinstance(state, Study):
        address = state.get_absolute_url()
        return HttpResponseClientRedirect(address) if "HX-Request" in request.headers else redirect(address)
    names = sorted(presets(), key=lambda name: name != FIRST_PRESET)
    offered = [(name, preset(name).name, presets()[name]) for name in names]
    return render(request, "studies/new.html", {"original": original, "presets": offered, "chosen": chosen, **state})


def _opened(team: Team, original: Study | None, name: str | None) -> Context:
    sources = Sources(team, original=original)
    if original:
        scenario = original.to_core()
        scenario = replace(scenario, name=scenario.name.removesuffix(_VARIANT)[:_LONGEST_NAME] + _VARIANT)
        editor = Editor.of(scenario, sources)
        return {"editor": editor} if editor else {"text": write_scenario(scenario)}
    if name not in presets():
        raise Http404("There is no such preset.")
    editor = Editor.of(preset(name), sources)
    return {"editor": editor} if editor else {"text": preset_text(name)}


def _posted(request: HttpRequest, team: Team, original: Study | None) -> Context | Study:
    """The study if it was started, and else what the page shows next."""
    values = MultiValueDict(dict(request.POST.lists()))
    state: Context = {"text": values.get("scenario", "").replace("\r\n", "\n")}
    try:
        sources = Sources(team, receive(request.FILES.getlist("files")), original)
        if sources.scenario and "attach" in values:
            return {"text": read_text(sources.scenario.content, sources.scenario.name)}
        if "scenario" not in values:
            rearrange(values, sources)
            state = {"editor": Editor(values, sources)}
            if not ("run" in values or "as_toml" in values) or not (scenario := state["editor"].scenario()):
                return state
            text = write_scenario(scenario)
            return make_study(text, sources, request.user) if "run" in values else {"text": text}
        if "as_form" in values:
            if editor := Editor.of(read_scenario(state["text"].encode(), SCENARIO_FILE, sources.fetch), sources):
                return {"editor": editor}
            raise ValidationError("The form has no room for all that this scenario says, so it stays as TOML.")
        return make_study(state["text"], sources, request.user) if "run" in values else state
    except InputError as error:
        return state | {"faults": [f"{error}."]}
    except ValidationError as error:
        return state | {"faults": error.messages}
