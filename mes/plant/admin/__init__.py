"""The admin console for master data. `mes.floor.admin` registers routes, since reports follow a change to one."""

from mes.plant.admin import calendars, closures, machines, needs, products, resources, routes, settings

__all__ = ["calendars", "closures", "machines", "needs", "products", "resources", "routes", "settings"]
