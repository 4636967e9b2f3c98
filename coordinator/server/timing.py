"""How long the coordinator waits for what. All of it is measured on the `Clock`."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Timing:
    deadline_s: float
    """How long a round waits for an answer before it goes on without it."""
    patience_s: float
    """How long a building may stay away before the run ends."""
    arrival_s: float
    """The same, before it has joined for the first time."""
    answer_s: float
    """How long a building may owe an answer, however often it reconnects, before the run ends."""
    silence_s: float
    """How long a line may leave pings unanswered before it counts as lost."""
    parallel: int
    """How many agents may be solving at once."""

    @classmethod
    def for_independent_agents(cls, buildings: int, deadline_s: float | None, patience_s: float) -> "Timing":
        return cls(
            deadline_s=deadline_s or 30.0,
            patience_s=patience_s,
            arrival_s=patience_s,
            answer_s=patience_s,
            silence_s=20.0,
            parallel=buildings,
        )

    @classmethod
    def for_supervised_agents(
        cls, parallel: int, deadline_s: float | None, patience_s: float, arrival_s: float
    ) -> "Timing":
        """The supervisor sees at once when a process dies or is stopped.

        An agent that is merely slow is then a healthy one on a busy machine, and to go on without it would
        make the plan depend on the load.
        """
        return cls(
            deadline_s=deadline_s or 600.0,
            patience_s=patience_s,
            arrival_s=max(patience_s, arrival_s),
            answer_s=max(patience_s, 3600.0),
            silence_s=120.0,
            parallel=parallel,
        )
