"""What all parts of a scenario are made of: kinds of number, and an immutable model."""

from functools import cache
from typing import Annotated, Any, TypeVar, cast

from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema

from evdash.scenario.problems import explained

# Beyond these, sums of times or charges lose every digit, and a number is surely a slip.
LARGEST = 1e15
SMALLEST = 1e-12

# Strict, or true would pass as 1.
Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, ge=SMALLEST, le=LARGEST)]
# Other tools write a huge number for "unlimited", which does no harm.
Capacity = Annotated[float, Field(strict=True, ge=SMALLEST)]
Budget = Annotated[float, Field(strict=True, ge=0)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Id = Annotated[str, Field(min_length=1)]

Item = TypeVar("Item")
# Each error takes a kilobyte, and a small compressed file can hold millions.
Many = Annotated[tuple[Item, ...], Field(fail_fast=True)]
# The same for a dict, where only pydantic's core has the option.
ById = Annotated[
    dict[Id, Item],
    GetPydanticSchema(lambda kind, schema_of: cast(Any, {**schema_of(kind), "fail_fast": True})),
]


class Part(BaseModel):
    """What all models have in common."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )

    def model_post_init(self, _context: Any, /) -> None:
        """Share the set of given fields, often the largest thing here. pydantic changes only copies."""
        object.__setattr__(self, "__pydantic_fields_set__", _shared(frozenset(self.__pydantic_fields_set__)))


@cache
def _shared(names: frozenset[str]) -> set[str]:
    return set(names)


AnyPart = TypeVar("AnyPart", bound=Part)


def build(model: type[AnyPart], /, **fields: Any) -> AnyPart:
    """Construct a model from a user's values, raising `InputError` for bad ones."""
    with explained(model, fields):
        return model.model_validate(fields)
