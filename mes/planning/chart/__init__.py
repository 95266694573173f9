"""Builds the Gantt chart's data for the part that is on screen. `static/gantt/` draws it."""
