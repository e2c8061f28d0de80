from django.urls import path

from webod.common.api import routes
from webod.studies import editor_views, views
from webod.studies.api import PresetList, StudyViewSet

pages = [
    path("studies/", views.study_list, name="studies"),
    path("studies/new/", editor_views.new_study, name="study-new"),
    path("studies/compare/", views.compare, name="study-compare"),
    path("studies/<int:pk>/", views.study_detail, name="study"),
    path("studies/<int:pk>/figures/", views.study_figures, name="study-figures"),
    path("studies/<int:pk>/sky/", views.study_sky, name="study-sky"),
    path("studies/<int:pk>/files/<str:name>", views.study_file, name="study-file"),
    path("studies/<int:pk>/control/", views.study_control, name="study-control"),
    path("studies/<int:pk>/delete/", views.study_delete, name="study-delete"),
]
api = [path("study-presets/", PresetList.as_view(), name="study-presets"), *routes("studies", StudyViewSet, "study")]
