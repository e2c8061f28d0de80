from tests.webod.studies import TINY, done_study
from tests.webod.walk import OBSERVER, VIEWER, Route, first, own
from webod.studies.making import make_study
from webod.studies.sources import Sources


def furnish(team, user):
    done_study(team, user)
    for member in team.members.all():
        make_study(TINY, Sources(team), member)


def with_study(*more):
    return lambda team: [*first("studies")(team), *more]


def pair(team):
    return dict.fromkeys("ab", team.studies.earliest("pk").pk)


def sky(team):
    return {"station": "TEIDE", "day": 1, "hour": 20, "height_km": 1400}


def variant(team):
    return {"scenario": TINY, "original": team.studies.earliest("pk").pk}


ROUTES = [
    Route("studies", VIEWER),
    Route("study-new", OBSERVER, data=variant),
    Route("study-compare", VIEWER, data=pair),
    Route("study", VIEWER, args=with_study()),
    Route("study-figures", VIEWER, args=with_study()),
    Route("study-sky", VIEWER, args=with_study(), data=sky),
    Route("study-file", VIEWER, args=with_study("days.csv")),
    Route("study-control", OBSERVER, args=with_study()),
    Route("study-delete", OBSERVER, args=own("studies", "created_by")),
    Route("api:study-presets", VIEWER),
    Route("api:study-list", VIEWER, OBSERVER, data=variant),
    Route("api:study-detail", VIEWER, OBSERVER, own("studies", "created_by")),
    Route("api:study-report", VIEWER, args=with_study()),
    Route("api:study-objects", VIEWER, args=with_study(), data=lambda team: {"outcome": "found"}),
    Route("api:study-sky", VIEWER, args=with_study(), data=sky),
    Route("api:study-file", VIEWER, args=with_study("survey.zip")),
    Route("api:study-compare", VIEWER, args=lambda team: [*pair(team).values()]),
]
