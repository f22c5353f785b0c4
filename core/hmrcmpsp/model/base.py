"""Field types and size limits shared by the models."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

MAX_TASKS = 20_000
MAX_COMPONENTS = 20_000
MAX_RESOURCES = 500
MAX_MODES = 100
MAX_NESTING = 100
MAX_NUMBER = 1e15
MAX_FILE_BYTES = 100 * 2**20

TOLERANCE = 1e-9


def exceeds(amount: float, limit: float) -> bool:
    """Whether `amount` is over `limit` by more than the relative tolerance that all limits have."""
    return amount > limit + TOLERANCE * max(abs(amount), abs(limit))


def differ(a: float, b: float) -> bool:
    """Whether two amounts are further apart than that tolerance."""
    return exceeds(a, b) or exceeds(b, a)


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def whole_number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


_NotBoolean = BeforeValidator(_refuse_boolean)
Number = Annotated[float, Field(ge=-MAX_NUMBER, le=MAX_NUMBER, allow_inf_nan=False), _NotBoolean]
Amount = Annotated[float, Field(ge=0, le=MAX_NUMBER, allow_inf_nan=False), _NotBoolean]
Positive = Annotated[float, Field(gt=0, le=MAX_NUMBER, allow_inf_nan=False), _NotBoolean]
Probability = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), _NotBoolean]
Count = Annotated[int, Field(ge=1), _NotBoolean]
Id = Annotated[str, Field(min_length=1, max_length=500), BeforeValidator(whole_number_as_text)]
Text = Annotated[str, Field(max_length=30_000), BeforeValidator(whole_number_as_text)]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)
