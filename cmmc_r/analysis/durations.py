"""How long a run will take, in words."""

from __future__ import annotations

# A run is announced if it will take longer than this.
LONG_SECONDS = 60

# Each forecast begins with these words.
BEFORE_THE_RUN = "Before the run:"


def duration_text(seconds: float) -> str:
    """A rough duration, such as "about 3 minutes"."""
    if seconds < 10:
        return "a few seconds"
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"about {seconds / length:.0f} {unit}"
    return f"about {round(seconds, -1):.0f} seconds"
