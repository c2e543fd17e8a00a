"""The lotwatch service. An event flows web → events → pipeline → state → assessment → alerts."""

from service import released_paths  # noqa: F401
