"""Aircraft types."""

from typing import Any

from sequencing.forms.fields import Form
from sequencing.models import AircraftType


class AircraftTypeForm(Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.borrow(AircraftType, code="Type", icao="ICAO class", recat="RECAT-EU class")
