from dataclasses import dataclass


@dataclass(frozen=True)
class View:
    """What the chart is asked to show, as the page's address has it. `first` and `last` are Unix times.

    Orders that do not match `q` and `late` are faded by machine, and left out by order.
    """

    pixels: int = 1000
    first: int | None = None
    last: int | None = None
    by: str = "machine"
    colour: str = "lateness"
    q: str = ""
    group: str = ""
    late: bool = False
    rows: int | None = None
    selected: str = ""
