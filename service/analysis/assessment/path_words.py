"""A verdict from measured paths in sentences, for a lot or a study."""

from __future__ import annotations

from service.analysis.results.decision import PathStatus, Required
from service.wording import between, exact, rounded, share


def on_the_paths(status: PathStatus, unit: str) -> str:
    """How far a verdict reaches, what it rests on, and what it saves."""
    seen = f"{rounded(status.age)} {unit}"
    if not status.time_saved:
        return f" The verdict rests on the measured paths, which have been seen to {seen}."
    part = share(status.time_saved / (status.time_saved + status.age))
    return (
        " The verdict rests on the measured paths keeping their shape: they have been seen to "
        f"{seen}, and the required life is {rounded(status.reach, 2)} times that. It saves "
        f"{rounded(status.time_saved)} {unit} ({part}) against running to the required life, and "
        "is withdrawn if later measurements overturn it."
    )


def what_the_paths_lack(
    required: Required, estimate: float | None, lower: float | None, upper: float | None, unit: str
) -> str:
    """What follows "it is not yet clear that …"."""
    said, status = f", as {required.life_name} has no end in sight", required.by_paths
    if estimate is not None:
        middle, interval = between(estimate, lower, upper)
        said = f", as the paths put {required.life_name} at {middle} {unit}"
        said += f" (the bounds that decide: {interval})"
    if status and status.reach > status.allowed_reach:
        age = rounded(required.life / status.allowed_reach)
        return (
            f"{said}, and a pass may look only {exact(status.allowed_reach)} times their age "
            f"ahead, so it takes measurements to {age} {unit}"
        )
    if status and status.is_bending and status.reach > 1:
        return f"{said}, and they are bending towards the limit"
    return said
