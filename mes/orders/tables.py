import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet

from mes.orders.models import Order
from mes.plant.models import Family
from mes.tables import FigureColumn, MomentColumn, Table


class OrderTable(Table):
    name = tables.Column("Order", linkify=lambda record: record.admin_url())
    product = tables.Column(order_by="product__name")
    customer = tables.Column()
    quantity = FigureColumn()
    pallet_count = FigureColumn("Pallets")
    release = MomentColumn()
    due = MomentColumn(default="To stock")
    deadline = MomentColumn()
    weight = FigureColumn()

    class Meta:
        order_by = "due"
        empty_text = "No order matches."


class OrderFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(
        label="Search", method="search", widget=forms.SearchInput({"placeholder": "Order, product or customer"})
    )
    family = django_filters.ModelChoiceFilter(
        "product__family", label="Family", queryset=Family.objects.all(), empty_label="All"
    )

    def search(self, orders: QuerySet[Order], name: str, text: str) -> QuerySet[Order]:
        return orders.filter(Q(name__icontains=text) | Q(product__name__icontains=text) | Q(customer__icontains=text))
