"""A shop to be scheduled."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from scheduler.model.parts import Job, Machine, Step
from scheduler.model.require import as_dict, as_tuple
from scheduler.model.resources import Resource
from scheduler.model.rules import Rule, rules_used
from scheduler.model.validation import validate


@dataclass(frozen=True)
class Problem:
    """Machines, routes by name, and jobs. Bad data raises `InputError`.

    `families` maps a setting to its family. `resources` are the crews and tools that steps may need.
    """

    machines: Sequence[Machine]
    routes: Mapping[str, Sequence[Step]]
    jobs: Sequence[Job]
    families: Mapping[str, str] = field(default_factory=dict)
    resources: Sequence[Resource] = ()

    def __post_init__(self) -> None:
        routes = as_dict(self.routes, "routes")
        object.__setattr__(
            self, "routes", {name: as_tuple(routes[name], f"Route {name}: steps", Step) for name in routes}
        )
        object.__setattr__(self, "machines", as_tuple(self.machines, "machines", Machine))
        object.__setattr__(self, "jobs", as_tuple(self.jobs, "jobs", Job))
        object.__setattr__(self, "families", as_dict(self.families, "families"))
        object.__setattr__(self, "resources", as_tuple(self.resources, "resources", Resource))
        validate(self.machines, self.routes, self.jobs, self.families, self.resources)

    @property
    def rules(self) -> frozenset[Rule]:
        """The rules that this problem uses. They decide which methods and shortcuts apply to it."""
        return rules_used(self.machines, self.routes, self.jobs, self.resources)

    def with_jobs(self, jobs: Iterable[Job]) -> "Problem":
        """Returns the problem with these jobs in place of its own. They do not wait for any job that is left out."""
        kept = as_tuple(jobs, "jobs", Job)
        left_out = {job.name for job in self.jobs} - {job.name for job in kept}
        remaining = cache(lambda after: tuple(name for name in after if name not in left_out))
        return replace(
            self,
            jobs=[job if left_out.isdisjoint(job.after) else replace(job, after=remaining(job.after)) for job in kept],
        )
