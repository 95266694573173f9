from decimal import Decimal
from typing import Annotated, Any

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema
from pydantic import BeforeValidator

from mes.api.shapes import Name, Page, Paging, Time, answers
from mes.materials.outlook import Outlook

router = Router(tags=["Materials"])
Number = Annotated[
    int | float, BeforeValidator(lambda number: float(number) if isinstance(number, Decimal) else number)
]


class OrderShortage(Schema):
    component: str
    unit: str
    is_made: bool = Field(description="It has a routing, a route or an order with operations. If not, it is bought.")
    order: str = Field(description="The order that needs it.")
    product: str = Field(description="What that order makes.")
    needed: Number
    short: Number = Field(description="The part of what is needed that nothing supplies.")
    needed_by: Time | None = Field(description="The order's due time, less its product's lead days.")
    order_by: Time | None = Field(description="That time, less the component's lead days if it has any.")


class ShortageQuery(Paging):
    component: Name | None = None
    order: Name | None = None


@router.get("/shortages", response=answers(Page[OrderShortage]))
def read_shortages(request: HttpRequest, wanted: Query[ShortageQuery]) -> dict[str, Any]:
    """Lists what each open order is short of at this moment, with what is needed first at the front."""
    outlook = Outlook()
    needs = [
        need
        for need in outlook.short_needs()
        if wanted.component in (None, need.component.name) and wanted.order in (None, need.order.name)
    ]
    items = [
        {
            "component": need.component.name,
            "unit": need.component.unit,
            "is_made": need.component.pk in outlook.made,
            "order": need.order.name,
            "product": outlook.product_of(need.order).name,
            "needed": need.quantity,
            "short": need.short,
            "needed_by": need.needed_by,
            "order_by": need.order_by,
        }
        for need in needs[wanted.offset : wanted.offset + wanted.limit]
    ]
    return {"count": len(needs), "items": items}
