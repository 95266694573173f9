from mes.plating.models.lines import INPUT, OUTPUT, Line, Tank, TravelTime
from mes.plating.models.recipes import Load, Recipe, RecipeStep
from mes.plating.models.schedules import LineSchedule

__all__ = ["INPUT", "OUTPUT", "Line", "LineSchedule", "Load", "Recipe", "RecipeStep", "Tank", "TravelTime"]
