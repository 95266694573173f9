"""The admin console for master data. `mes.floor.admin` registers routes, since reports follow a change to one."""

from mes.plant.admin import calendars, machines, products, routes, settings

__all__ = ["calendars", "machines", "products", "routes", "settings"]
