"""What the API says of passes, plans and accuracy. A row has the names of its CSV's columns."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from orbitcore.survey.tasking.envelope import ENVELOPES, TRACKABLE
from orbitcore.survey.tasking.tables import LOOK_COLUMNS, PASS_COLUMNS, POINTING_COLUMNS
from webod.catalog.serializers import Number
from webod.planning.goals import AXES, LIMITS, standing
from webod.planning.models import COVARIANCES, Goal, Plan, Shift
from webod.planning.plans import EARLIEST, LATEST, changes_since

TRACK_COLUMNS = (*POINTING_COLUMNS, "outcome")
_WORDS = ("station", "kind", "target", "reason", "why", "outcome")


@extend_schema_field(OpenApiTypes.DATETIME)
class _Utc(serializers.Field):
    def to_representation(self, text: str) -> str:
        return f"{text}Z"


def _column(name: str) -> serializers.Field:
    if name.endswith("_utc"):
        return _Utc(allow_null=name.startswith("visible"))
    return serializers.CharField() if name in _WORDS else serializers.IntegerField() if name == "mount" else Number()


class _Strict(serializers.Serializer):
    """A misspelt name would otherwise change nothing, and seem to succeed."""

    def to_internal_value(self, data: Any) -> Any:
        values = super().to_internal_value(data)
        if unknown := [name for name in data if name not in self.fields]:
            raise serializers.ValidationError(f"There is no `{unknown[0]}`, but {', '.join(self.fields)}.")
        return values


def _serializer(name: str, fields: dict[str, serializers.Field]) -> Any:
    return type(name, (_Strict,), fields)


LookSerializer, PassSerializer, PointingSerializer = (
    _serializer(f"{name}Serializer", {column: _column(column) for column in columns})
    for name, columns in (("Look", LOOK_COLUMNS), ("Pass", PASS_COLUMNS), ("Pointing", TRACK_COLUMNS))
)
AxesSerializer = _serializer("AxesSerializer", {axis: Number() for axis in AXES})


class SearchSerializer(serializers.Serializer):
    station = serializers.CharField()
    covered = serializers.FloatField(help_text="The probability that the object is in sight in one of the fields.")
    looks = LookSerializer(many=True)


class AccuracySerializer(serializers.Serializer):
    time = serializers.DateTimeField(help_text="A week after the last observation.")
    covariance = serializers.ChoiceField(COVARIANCES)
    position_norm = Number(help_text="Null, like the other figures, if the orbit comes down before then.")
    velocity_norm = Number()
    inside = serializers.BooleanField(help_text="Both norms are at most 1.")
    velocity_error = Number(help_text="Relative.")
    trackable = serializers.BooleanField(help_text=f"That error is under {TRACKABLE}.")
    angular_error_arcsec = Number(help_text="At most, from any station.")
    sigmas = AxesSerializer()
    envelope = AxesSerializer()


class _HalfAxis(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        return value if value == value else self.fail("invalid")  # NaN passes any limit


HalfAxesSerializer = _serializer("HalfAxesSerializer", {axis: _HalfAxis(required=False, **LIMITS) for axis in AXES})
EnvelopesSerializer = _serializer(
    "EnvelopesSerializer", {name: HalfAxesSerializer(required=False) for name in ENVELOPES}
)


class StandingSerializer(serializers.Serializer):
    orbit_class = serializers.CharField()
    total = serializers.IntegerField()
    rated = serializers.IntegerField(help_text="Those that the worker has given their norms.")
    inside = serializers.IntegerField()
    trackable = serializers.IntegerField()


class GoalSerializer(serializers.Serializer):
    covariance = serializers.ChoiceField(COVARIANCES)
    envelopes = EnvelopesSerializer()
    catalog = StandingSerializer(many=True, read_only=True)

    def to_representation(self, goal: Goal) -> dict[str, Any]:
        envelopes = {name: asdict(envelope) for name, envelope in goal.envelopes.items()}
        return super().to_representation(
            {"covariance": goal.covariance, "envelopes": envelopes, "catalog": standing(goal.team)}
        )


class ShiftSerializer(serializers.ModelSerializer):
    station = serializers.CharField(source="station.name")

    class Meta:
        model = Shift
        fields = ("station", "start", "end", "look_count", "why_empty")


class LeftOutSerializer(serializers.Serializer):
    reason = serializers.CharField()
    count = serializers.IntegerField()
    why = serializers.CharField()


class PlanSerializer(serializers.ModelSerializer):
    changed = serializers.SerializerMethodField(help_text="`catalog` and `settings`, if they have since it was made.")
    stations = ShiftSerializer(source="shifts", many=True)
    left_out = LeftOutSerializer(many=True)

    class Meta:
        model = Plan
        fields = ("night", "job", "made_at", "changed", "target_count", "stations", "left_out")
        read_only_fields = fields

    def get_changed(self, plan: Plan) -> list[str]:
        revision = self.context["team"].catalog_revision
        return changes_since(plan, revision, self.context["settings"]()) if plan.made_at else []


class NightField(serializers.DateField):
    def to_internal_value(self, data: Any) -> Any:
        night = super().to_internal_value(data)
        if not EARLIEST <= night <= LATEST:
            raise serializers.ValidationError(f"A night is from {EARLIEST} to {LATEST}.")
        return night


class AskingSerializer(serializers.Serializer):
    night = NightField(required=False, help_text="The local date on which it begins. By default tonight.")
    anew = serializers.BooleanField(default=False, help_text="Even if the stored plan still holds.")
