"""The base of every part of an assessment."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """NaN and infinity are refused: what cannot be computed is null, with a reason."""

    model_config = ConfigDict(
        allow_inf_nan=False, defer_build=True, json_schema_serialization_defaults_required=True
    )
