"""The lotwatch service. docs/development.md lists its packages in the order of their imports."""

from service import released_paths  # noqa: F401
