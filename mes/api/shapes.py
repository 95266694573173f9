"""The types that all parts of the API share: names, times, paging and errors."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import QuerySet
from django.utils import timezone
from ninja import Field, Schema
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict

from mes.common.times import WRONG_YEAR, YEARS
from mes.common.wording import plant_time

T = TypeVar("T")


def _aware(time: datetime) -> datetime:
    if time.year not in YEARS:
        raise ValueError(WRONG_YEAR)
    return time if timezone.is_aware(time) else timezone.make_aware(time)


Id = Annotated[int, Field(ge=1, lt=2**63)]
Name = Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")]
Number = int | float
"""A quantity. A whole one has no decimal point."""
Time = Annotated[datetime, BeforeValidator(plant_time)]
"""A time in a response, with the plant's UTC offset."""
RequestTime = Annotated[datetime, AfterValidator(_aware), Field(description="Plant time, unless it has an offset.")]


class RequestBody(BaseModel):
    """Rejects unknown keys, so that a misspelt one is not silently ignored."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)


class Paging(Schema):
    limit: int = Field(100, ge=1, le=5000)
    offset: int = Field(0, ge=0, le=10**9)

    def of(self, rows: QuerySet, shape: Callable[[Any], Any] = lambda row: row) -> dict[str, Any]:
        return {"count": rows.count(), "items": list(map(shape, rows[self.offset : self.offset + self.limit]))}


class Page(Schema, Generic[T]):
    count: int = Field(description="The number of items on all pages together.")
    items: list[T]


class Detail(Schema):
    message: str
    table: str | None = Field(None, description="The table or, in a file, the sheet.")
    row: int | None = Field(None, description="Counts from 1.")
    field: str | None = None


class Failure(Schema):
    """Every error has this shape. Nothing was changed."""

    code: str
    message: str
    details: list[Detail]


def answers(success: Any, status: int = 200) -> dict[Any, Any]:
    """Returns an operation's response schemas by status: `success`, and `Failure` for the client errors."""
    return {status: success, frozenset({400, 401, 403, 404, 409, 413, 422}): Failure}
