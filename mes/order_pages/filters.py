import django_filters as filters

from mes.common.filters import search_filter, tick_filter
from mes.orders.models import Order
from mes.orders.shortfalls import unaccepted_short_orders
from mes.plant.models import Family


class OrderFilter(filters.FilterSet):
    q = search_filter("Order, product or customer", "name", "product__name", "product__description", "customer")
    family = filters.ModelChoiceFilter(
        "product__family", label="Family", queryset=Family.objects.all(), empty_label="All"
    )
    status = filters.ChoiceFilter(label="Status", choices=Order.Status.choices, empty_label="Current")
    late = tick_filter("Planned late", lateness__gt=0)
    short = tick_filter("Short", pk__in=unaccepted_short_orders().values("pk"))
