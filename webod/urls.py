"""Every route. Whatever belongs to a team lies under its slug, where `TeamMiddleware` guards it."""

from django.contrib.auth.views import LogoutView
from django.urls import include, path

from webod.catalog import views as catalog
from webod.jobs import views as jobs
from webod.jobs.consumers import JobConsumer
from webod.observations import views as observations
from webod.stations import views as stations
from webod.teams import views as teams

team_urlpatterns = [
    path("", catalog.object_list, name="catalog"),
    path("orbits.csv", catalog.orbits_csv, name="orbits-csv"),
    path("links.csv", catalog.links_csv, name="links-csv"),
    path("objects/W<int:number>/", catalog.object_detail, name="object"),
    path("tracklets/", observations.tracklet_list, name="tracklets"),
    path("tracklets/<int:pk>/", observations.tracklet_detail, name="tracklet"),
    path("uploads/", observations.upload_list, name="uploads"),
    path("uploads/<int:pk>/original/", observations.upload_original, name="upload-original"),
    path("stations/", stations.station_list, name="stations"),
    path("stations/add/", stations.station_add, name="station-add"),
    path("stations/import/", stations.station_import, name="station-import"),
    path("stations/<int:pk>/remove/", stations.station_remove, name="station-remove"),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<int:pk>/", jobs.job_detail, name="job"),
    path("jobs/<int:pk>/retry/", jobs.job_retry, name="job-retry"),
]

urlpatterns = [
    path("", teams.home, name="home"),
    path("welcome/<token>/", teams.first_account),
    path("sign-in/", teams.SignInView.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("example/", observations.example, name="example"),
    path("teams/<slug:team>/", include(team_urlpatterns)),
]

websocket_urlpatterns = [path("teams/<slug:team>/jobs/<int:pk>/live/", JobConsumer.as_asgi())]
