"""Builds the time-way diagram's data.

Times are seconds from the start, so a clock change does not distort the hoist's path.
"""

from html import escape
from typing import Any

from mes.common.times import unix
from mes.common.wording import exact_duration, plant_time
from mes.plating.analysis import Soak, empty_trips, soaks
from mes.plating.models import LineSchedule
from scheduler import Move


def diagram(schedule: LineSchedule) -> dict[str, Any]:
    line, zero = schedule.problem.line, unix(schedule.run.start)
    rows = {name: row for row, name in enumerate(line.stations)}
    keys = {recipe: key for key, recipe in enumerate(sorted(set(schedule.recipes.values())))}

    def about(load: str, start: int, end: int, *more: str) -> str:
        times = f"{plant_time(zero + start):%a %H:%M:%S} to {plant_time(zero + end):%H:%M:%S}"
        return "<br>".join(escape(text, quote=False) for text in (f"{load} · {schedule.recipes[load]}", *more, times))

    def of_move(move: Move) -> dict[str, Any]:
        text = about(move.job, move.start, move.end, f"{move.origin} to {move.target}")
        times = [move.start, move.start + line.load, move.end - line.unload, move.end]
        return {"x": times, "y": [rows[move.origin]] * 2 + [rows[move.target]] * 2, "text": text}

    def of_soak(soak: Soak) -> dict[str, Any]:
        least, most = soak.bath.min, soak.bath.max
        window = f"at least {exact_duration(least)}" + (f", at most {exact_duration(most)}" if most is not None else "")
        text = about(
            soak.load, soak.start, soak.end, f"{exact_duration(soak.end - soak.start)} in {soak.bath.tank}", window
        )
        place = {"row": rows[soak.bath.tank], "start": soak.start, "end": soak.end, "least": least, "most": most}
        return place | {"text": text, "label": escape(soak.load, quote=False), "key": keys[schedule.recipes[soak.load]]}

    return {
        "stations": [escape(name, quote=False) for name in line.stations],
        "length": schedule.makespan,
        "loaded": [of_move(move) for move in schedule.moves],
        "empty": [
            {"x": [trip.start, trip.end, coming.start], "y": [rows[trip.origin], *[rows[trip.target]] * 2]}
            for trip, coming in zip(empty_trips(schedule), schedule.moves[1:], strict=True)
        ],
        "soaks": [of_soak(soak) for soak in soaks(schedule)],
    }
