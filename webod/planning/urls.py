from django.urls import path

from webod.common.api import routes
from webod.planning import api as endpoints
from webod.planning import plan_views, views
from webod.planning.plan_api import PlanViewSet

pages = [
    path("plan/", plan_views.plan_page, name="plan"),
    path("plan/make/", plan_views.plan_make, name="plan-make"),
    path("plan/passes/", views.passes_page, name="passes"),
    path("plan/passes/pointing/", views.pointing_page, name="pointing"),
    path("plan/search/", views.search_page, name="search"),
    path("plan/envelope/", views.envelope_page, name="envelope"),
    path("objects/W<int:number>/accuracy/", views.object_accuracy, name="object-accuracy"),
    path("objects/W<int:number>/passes/", views.object_passes, name="object-passes"),
]
api = [
    *routes("plans", PlanViewSet, "plan"),
    path("passes/", endpoints.PassesView.as_view(), name="passes"),
    path("pointing/", endpoints.PointingView.as_view(), name="pointing"),
    path("search/", endpoints.SearchView.as_view(), name="search"),
    path("envelope/", endpoints.EnvelopeView.as_view(), name="envelope"),
    path("objects/<str:name>/accuracy/", endpoints.AccuracyView.as_view(), name="object-accuracy"),
]
