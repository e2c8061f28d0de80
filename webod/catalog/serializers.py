"""What the API says of the catalog. Names carry their units, times are UTC, and states are in GCRF."""

import math
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from orbitcore.dynamics.orbit import DRAG
from orbitcore.earth.time import to_datetimes
from webod.catalog.models import CatalogObject, OrbitSolution
from webod.catalog.provenance import label_notes, provenance
from webod.catalog.readout import ELEMENTS, element_values
from webod.catalog.residuals import MEASURED
from webod.teams.roles import Role

STATE = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
SIGMAS = ("sigma_radial_km", "sigma_along_km", "sigma_across_km")
PLACE = ("longitude_deg", "latitude_deg", "height_km")
_UNRATED = "Against the envelope. Null until the worker has reached this orbit, and if it comes down within a week."


class Number(serializers.FloatField):
    """JSON has no NaN."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_null=True, **options)

    def to_representation(self, value: float) -> float | None:
        return float(value) if math.isfinite(value) else None


def _numbers(name: str, keys: Any, **others: serializers.Field) -> Any:
    return type(name, (serializers.Serializer,), others | {key: Number() for key in keys})


ElementsSerializer = _numbers("ElementsSerializer", [element.key for element in ELEMENTS.values()])
StateSerializer = _numbers("StateSerializer", STATE)
ResidualSerializer = _numbers(
    "ResidualSerializer", MEASURED, time=serializers.DateTimeField(), rejected=serializers.BooleanField()
)
EphemerisPointSerializer = _numbers(
    "EphemerisPointSerializer", (*STATE, *SIGMAS, *PLACE), time=serializers.DateTimeField()
)


class SolutionSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    job = serializers.IntegerField(allow_null=True, help_text="Null if an analyst's decision led to it.")
    epoch = serializers.DateTimeField()
    state = StateSerializer()
    covariance = serializers.ListField(
        child=serializers.ListField(child=Number()), help_text="6 × 6, in the order and units of the state."
    )
    elements = ElementsSerializer(help_text="Osculating.")
    element_sigmas = ElementsSerializer()
    drag_m2_kg = Number()
    light_m2_kg = Number()

    def to_representation(self, solution: OrbitSolution) -> dict[str, Any]:
        orbit = solution.to_core()
        elements, sigmas = element_values(orbit)
        return super().to_representation(
            {
                "id": solution.pk,
                "job": solution.job_id,
                "epoch": to_datetimes(orbit.epoch)[0],
                "state": dict(zip(STATE, orbit.state, strict=True)),
                "covariance": orbit.covariance[:DRAG, :DRAG].tolist(),
                "elements": elements,
                "element_sigmas": sigmas,
                "drag_m2_kg": orbit.drag_m2_kg,
                "light_m2_kg": orbit.light_m2_kg,
            }
        )


class ObjectSerializer(serializers.ModelSerializer):
    name = serializers.CharField(source="__str__")
    rms = serializers.SerializerMethodField(help_text="Of the fit, in sigmas. Null if the orbit is borrowed.")
    tags = serializers.SerializerMethodField(help_text="Empty for the public.")
    orbit_class = serializers.CharField(source="solution.orbit_class")
    perigee_km = Number(source="solution.perigee_km")
    apogee_km = Number(source="solution.apogee_km")
    eccentricity = Number(source="solution.eccentricity")
    inclination_deg = Number(source="solution.inclination_deg")
    node_deg = Number(source="solution.node_deg")
    period_min = Number(source="solution.period_min")
    position_norm = Number(source="solution.outlook.position_norm", help_text=_UNRATED)
    velocity_norm = Number(source="solution.outlook.velocity_norm", help_text=_UNRATED)
    trackable = serializers.BooleanField(source="solution.outlook.trackable", allow_null=True)

    class Meta:
        model = CatalogObject
        fields: tuple[str, ...] = (
            *(
                "name",
                "number",
                "status",
                "custody",
                "confirmed",
                "stale",
                "catalog_number",
                "known_name",
                "designator",
            ),
            *("borrowed", "orbit_class", "perigee_km", "apogee_km", "eccentricity", "inclination_deg", "node_deg"),
            *("period_min", "position_norm", "velocity_norm", "trackable"),
            *("tracklet_count", "rms", "first_seen", "last_seen", "tags"),
        )

    @property
    def _for_member(self) -> bool:
        return self.context["team"].role > Role.PUBLIC

    def get_rms(self, item: CatalogObject) -> float | None:
        return None if item.borrowed else Number().to_representation(item.rms)

    def get_tags(self, item: CatalogObject) -> list[str]:
        return [tag.name for tag in item.tags.all()] if self._for_member else []


class ProvenanceSerializer(serializers.Serializer):
    began_by = serializers.CharField(source="began", allow_null=True)
    tracklets_by_method = serializers.DictField(source="uses", child=serializers.IntegerField())
    first_job = serializers.IntegerField(allow_null=True)
    fits = serializers.IntegerField()
    old_names = serializers.ListField(source="merged", child=serializers.CharField())


ManoeuvreSerializer = _numbers(
    "ManoeuvreSerializer",
    ("time_sigma_s", "size_m_s", "sigma_m_s", "radial_m_s", "along_m_s", "across_m_s"),
    time=serializers.DateTimeField(),
)


class ObjectDetailSerializer(ObjectSerializer):
    manoeuvres = ManoeuvreSerializer(source="burn_readings", many=True)
    reentered_at = serializers.DateTimeField(allow_null=True)
    solution = SolutionSerializer()
    provenance = serializers.SerializerMethodField()
    label_notes = serializers.SerializerMethodField(help_text="Where observers' labels disagree. Empty for the public.")

    class Meta(ObjectSerializer.Meta):
        fields = (*ObjectSerializer.Meta.fields, "solution", "manoeuvres", "reentered_at", "provenance", "label_notes")

    @extend_schema_field(ProvenanceSerializer)
    def get_provenance(self, item: CatalogObject) -> dict[str, Any]:
        return ProvenanceSerializer(provenance(item)).data

    def get_label_notes(self, item: CatalogObject) -> list[str]:
        return label_notes(item) if self._for_member else []


class TrackletResidualsSerializer(serializers.Serializer):
    tracklet = serializers.IntegerField(source="link.tracklet_id")
    label = serializers.CharField(source="link.tracklet.label")
    station = serializers.CharField(source="link.tracklet.station.name")
    method = serializers.CharField(source="link.method")
    chi2 = Number(source="link.chi2")
    observations = ResidualSerializer(many=True, help_text="Observed minus computed, with angles on the sky.")


class OverviewSerializer(serializers.Serializer):
    class CatalogCounts(serializers.Serializer):
        total = serializers.IntegerField()
        numbered = serializers.IntegerField()
        reliable = serializers.IntegerField()
        candidate = serializers.IntegerField()
        known = serializers.IntegerField()

    class CatalogGrowth(serializers.Serializer):
        observed_until = serializers.DateTimeField()
        numbered = serializers.IntegerField()
        reliable = serializers.IntegerField()
        candidates = serializers.IntegerField()
        tracklets = serializers.IntegerField()
        linked = serializers.IntegerField()

    class LastData(serializers.Serializer):
        station = serializers.CharField()
        last_tracklet = serializers.DateTimeField(allow_null=True)
        silent = serializers.BooleanField()

    class Concern(serializers.Serializer):
        kind = serializers.CharField()
        text = serializers.CharField()
        page = serializers.CharField(source="address")

    objects = CatalogCounts()
    tracklets = serializers.IntegerField()
    linked = serializers.IntegerField()
    last_tracklet = serializers.DateTimeField(allow_null=True)
    growth = CatalogGrowth(many=True)
    stations = LastData(many=True)
    jobs = serializers.PrimaryKeyRelatedField(many=True, read_only=True, pk_field=serializers.IntegerField())
    attention = Concern(many=True)
