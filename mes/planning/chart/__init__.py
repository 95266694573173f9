"""The data of the Gantt chart, for what is on screen. `static/gantt/` draws it."""
