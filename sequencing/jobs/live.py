"""The plans of live days. The scenario's row is the truth about what is left to plan."""


def due() -> list[int]:
    """The ids of the scenarios that need a plan now. Every sweeper asks about once a second."""
    return []


def plan(scenario_id: int) -> None:
    """Plan the scenario, if it needs it. Two workers may be told of it at once."""
