from importlib import import_module

from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "mes.orders"

    def ready(self) -> None:
        for name in ("pallets", "own_routes"):
            import_module(f"mes.orders.{name}")  # connects its receivers
