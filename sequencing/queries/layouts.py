"""What a layout means for a scenario's flights."""

from sequencing.core.errors import Refused
from sequencing.models import Scenario
from sequencing.queries.facts import facts
from sequencing.runway.airfield import Airfield
from sequencing.runway.problems import starts_of
from sequencing.runway.snapshot import Entry


def stranded(scenario: Scenario) -> list[Entry]:
    """The flights that may use no runway which is in use once they are ready."""
    if not scenario.runways.runways:
        return []
    try:
        snapshot = facts(scenario)
        airfield = Airfield(snapshot)
    except Refused:  # A solve will say why. This must not keep anyone from the page that mends it.
        return []
    return [entry for entry in snapshot.flights if all(at is None for at in starts_of(entry, airfield))]
