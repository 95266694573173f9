from importlib import import_module

from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "mes.orders"

    def ready(self) -> None:
        import_module("mes.orders.pallets")  # connects its receivers
