from collections.abc import Mapping
from typing import Any

from django import forms
from drf_spectacular.plumbing import resolve_type_hint
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from orbitcore.survey.scenario_file import presets
from webod.common.api import TeamRowField
from webod.jobs.models import JobStatus
from webod.studies.models import OBJECT_FIELDS, SimulatedObject, Study
from webod.studies.sources import TEAM_FILES


class StudySerializer(serializers.ModelSerializer):
    job = serializers.IntegerField(source="job_id")
    status = serializers.ChoiceField(JobStatus.values, source="job.status")
    finished = serializers.BooleanField(source="job.is_finished", help_text="Done, failed or cancelled.")
    share_done = serializers.FloatField(source="job.share_done", allow_null=True)
    error = serializers.CharField(source="job.error", allow_blank=True)
    created_by = serializers.CharField(allow_null=True)
    created_at = serializers.DateTimeField(source="job.created_at")

    class Meta:
        model = Study
        fields = (
            *("id", "name", "job", "status", "finished", "share_done", "error", "created_by", "created_at", "scenario"),
            *("days", "object_count", "sensor_count", "found_count", "of_findable", "false_count"),
        )


class NewStudySerializer(serializers.Serializer):
    scenario = serializers.CharField(required=False, trim_whitespace=False, help_text="As TOML.")
    preset = serializers.ChoiceField([*presets()], required=False)
    files = serializers.ListField(
        child=serializers.FileField(),
        required=False,
        help_text=f"Those that the scenario names, beside the team's own: {', '.join(TEAM_FILES)}.",
    )
    original = TeamRowField("studies", required=False, help_text="A study whose files the scenario may name.")


class SimulatedObjectSerializer(serializers.ModelSerializer):
    class Meta:
        model = SimulatedObject
        fields = OBJECT_FIELDS


class DifferenceSerializer(serializers.Serializer):
    setting = serializers.CharField()
    a = serializers.CharField()
    b = serializers.CharField()


class ComparisonSerializer(serializers.Serializer):
    a = StudySerializer()
    b = StudySerializer()
    differences = DifferenceSerializer(many=True)


class PresetSerializer(serializers.Serializer):
    name = serializers.CharField()
    description = serializers.CharField()
    scenario = serializers.CharField(help_text="As TOML.")


def schema_of(typed_dict: type) -> dict[int, Any]:
    return {200: resolve_type_hint(typed_dict)}


def parameters_of(fields: Mapping[str, Any]) -> list[OpenApiParameter]:
    """From a form's fields, or from filters."""
    kinds = {forms.IntegerField: int, forms.FloatField: float}
    found = []
    for name, each in fields.items():
        field = getattr(each, "field", each)
        choices = [key for key, _ in getattr(field, "choices", ()) if key] or None
        found.append(OpenApiParameter(name, kinds.get(type(field), str), description=field.help_text, enum=choices))
    return found
