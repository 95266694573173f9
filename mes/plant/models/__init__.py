"""The master data's models.

Each rule is stated twice: in `clean`, for a readable message, and as a database constraint, which cannot be bypassed.
"""

from mes.plant.models.calendars import Calendar, Closure, Shift
from mes.plant.models.machines import Changeover, Machine, MachineGroup, Rate, TechnologyStep
from mes.plant.models.products import Family, Product
from mes.plant.models.resources import Crew, Need, Staffing, Tool
from mes.plant.models.routes import ProductRoute, Route, RouteStep
from mes.plant.models.settings import PlantSettings

__all__ = [
    "Calendar",
    "Changeover",
    "Closure",
    "Crew",
    "Family",
    "Machine",
    "MachineGroup",
    "Need",
    "PlantSettings",
    "Product",
    "ProductRoute",
    "Rate",
    "Route",
    "RouteStep",
    "Shift",
    "Staffing",
    "TechnologyStep",
    "Tool",
]
