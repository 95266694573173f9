from dataclasses import dataclass


@dataclass(frozen=True)
class View:
    """What the chart should show, as given in the page's address.

    `first` and `last` are Unix times, and `rows` is the page number in the chart by order. Orders that do not match the
    search `q` and the filter `late` are faded in the chart by machine, and left out of the chart by order.

    With `load`, the `selected` operation stands for its whole load. If none is selected, the crew or tool named
    `resource` may be, `at` a Unix time. `lanes` says which crews and tools have one: "busiest", "all" or "none".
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
    load: bool = False
    resource: str = ""
    at: int | None = None
    lanes: str = "busiest"
