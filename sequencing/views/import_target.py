"""The scenario that the import page reads a file for: a stored one, or a new one with proposed settings."""

from datetime import timedelta
from pathlib import PurePath
from typing import Any

from django.http import QueryDict

from sequencing.core.errors import Fault
from sequencing.files.reader import Source, usual_profile
from sequencing.files.reading import Mapping, Reading
from sequencing.forms.scenarios import ScenarioForm
from sequencing.models import Profile, Scenario, Upload
from sequencing.runway import airports
from sequencing.runway.clock import zone_names
from sequencing.runway.flights import DEFAULT_TAXI_MINUTES
from sequencing.services import answers, imports, scenarios
from sequencing.views.common import faults_on

# The first of these that has a rule for everything in a file is proposed.
PROPOSED_PROFILES = ("recat-eu", "icao", "arrivals", "recat-eu-mixed")
HOUR = timedelta(hours=1)


class Target:
    def __init__(self, upload: Upload, source: Source, data: QueryDict | None) -> None:
        self.upload, self.source = upload, source
        self.values: dict[str, Any] = self._first_values() if data is None else data.dict()
        self.form: ScenarioForm | None = None
        chosen = Profile.objects.filter(
            slug=str(self.values.get("use_profile", "")).replace("\0", "")
        ).first()
        self.new_profile = chosen if upload.scenario else None
        if upload.scenario:
            self.scenario = Scenario.objects.select_related("profile").get(pk=upload.scenario.pk)
            self.scenario.profile = chosen or self.scenario.profile
        else:
            self._draft(**({"profile": chosen.slug} if chosen else {}))

    def _first_values(self) -> dict[str, Any]:
        values = {
            "name": PurePath(self.upload.name).stem[:120] or "Flights",
            "time_zone": "UTC",
            "taxi_minutes": DEFAULT_TAXI_MINUTES,
            "profile": usual_profile(self.source),
        }
        last = answers.settings_for(self.source)
        if not Profile.objects.filter(slug=last.get("profile", "")).exists():
            last.pop("profile", None)
        values |= last
        values["date"] = scenarios.draft({"name": "-", "time_zone": values["time_zone"]}).date
        return values | {"proposed_profile": values["profile"], "proposed_time_zone": "UTC"}

    def _draft(self, **changes: str) -> None:
        self.values |= changes
        self.form = form = ScenarioForm(self.values)
        form.fields["date"].label = "Day of the flights"
        form.is_valid()
        # A setting that is wrong does not stop the others from being obeyed.
        self.scenario = scenarios.draft({"name": "-"})
        with faults_on(form):
            self.scenario = scenarios.draft({"name": "-", **form.cleaned_data})

    def read(self, mapping: Mapping, propose: bool) -> Reading:
        """If `propose`, the file may choose the profile and the zone, unless the admin has."""
        reading = imports.read(self.scenario, self.source, mapping)
        if not self.form or not propose:
            return reading
        proposals = {
            name: value
            for name, value in (("profile", self._profile(reading)), ("time_zone", self._zone(reading)))
            if value and value != self.values.get(name) == self.values.get(f"proposed_{name}")
        }
        if not proposals:
            return reading
        self.values |= {f"proposed_{name}": value for name, value in proposals.items()}
        self._draft(**proposals)
        return imports.read(self.scenario, self.source, mapping)

    def _profile(self, reading: Reading) -> str:
        classes = reading.unknown.get("wake", set()) if reading.faults else set()
        if not classes and "profile" not in reading.questions:
            return ""
        fitting = [
            profile.slug
            for profile in self.profiles_for(reading)
            if classes <= set(profile.separations.classes)
        ]
        return next((slug for slug in PROPOSED_PROFILES if slug in fitting), "")

    def profiles_for(self, reading: Reading) -> list[Profile]:
        profiles = Profile.objects.all()[:50]
        return [profile for profile in profiles if reading.movements <= set(profile.separations.movements)]

    def _zone(self, reading: Reading) -> str:
        """That of the airport, or else one with the offset that the file's times have."""
        if airport := airports.find(reading.airport) if reading.airport else None:
            return airport.zone if airport.zone in zone_names() else ""
        if not reading.flights or self.scenario.time_zone != "UTC":
            return ""
        first = reading.flights[0].ready
        if not (offset := first.utcoffset()):
            return ""
        for other in Scenario.objects.only("time_zone")[:20]:
            if first.astimezone(other.zone).utcoffset() == offset:
                return other.time_zone
        return name if (name := f"Etc/GMT{-offset / HOUR:+g}") in zone_names() else ""

    def faults(self) -> list[Fault]:
        fields = self.form or ()
        return [Fault(f"{field.label}: {error}") for field in fields for error in field.errors]

    def save(self) -> Scenario:
        if self.form:
            defaults = scenarios.FAIR_DEFAULTS if isinstance(self.source, list) else {}
            return scenarios.create({**defaults, **self.form.cleaned_data})
        if self.new_profile:
            return scenarios.update(Scenario.objects.get(pk=self.scenario.pk), {"profile": self.new_profile})
        return self.scenario
