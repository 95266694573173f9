from typing import Any

from django import forms

from mes.planning.models import Plan
from mes.runs.forms import start_field, time_limit_field
from mes.runs.labels import objective_choices
from mes.runs.models import MOST_WORKERS, WORKERS_HELP, Run
from scheduler.methods import METHODS
from scheduler.runtime.options import Option

_OBJECTIVE_FIELDS = ("objective", "second_objective", "third_objective")
_OR_NOTHING = [("", "Nothing more"), *objective_choices()]


class RunForm(forms.Form):
    method = forms.ChoiceField(choices=[(name, method.title) for name, method in METHODS.items()], initial="auto")
    objective = forms.ChoiceField(
        choices=objective_choices(),
        initial="order-tardiness",
        help_text="What the plan should make as small as it can.",
    )
    second_objective = forms.ChoiceField(
        label="Break ties by", choices=_OR_NOTHING, initial="setup-time", required=False
    )
    third_objective = forms.ChoiceField(label="And then by", choices=_OR_NOTHING, initial="makespan", required=False)
    time_limit = time_limit_field()
    workers = forms.IntegerField(min_value=1, max_value=MOST_WORKERS, initial=1, required=False, help_text=WORKERS_HELP)
    start = start_field()
    improve = forms.BooleanField(
        label="Start from the latest plan",
        required=False,
        help_text="Unless the orders or the plant have changed, the new plan is then at least as good.",
    )
    thaw = forms.BooleanField(
        label="Replan the frozen window too",
        required=False,
        help_text="Otherwise the released plan's next hours keep their machines and their order.",
    )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name, method in METHODS.items():
            for option in method.options:
                self.fields[f"{name}.{option.name}"] = _option_field(option)

    def option_groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        groups = (
            (name, [self[f"{name}.{option.name}"] for option in method.options]) for name, method in METHODS.items()
        )
        return [(name, fields) for name, fields in groups if fields]

    @classmethod
    def like(cls, run: Run) -> "RunForm":
        """Returns a form filled in to repeat the run. The start is kept only if the planner chose it."""
        initial: dict[str, Any] = {"method": run.method, "time_limit": f"{run.time_limit:g}", "workers": run.workers}
        initial |= {f"{run.method}.{name}": value for name, value in run.options.items()}
        if run.objective:
            initial |= zip(_OBJECTIVE_FIELDS, [*run.objective.split(","), "", ""], strict=False)
        if abs(run.start - run.requested_at).total_seconds() > 120:
            initial["start"] = run.start
        return cls(initial=initial)

    def request(self) -> dict[str, Any]:
        """Returns the arguments for `start_run`."""
        objective = ",".join(filter(None, (self.cleaned_data[name] for name in _OBJECTIVE_FIELDS)))
        request = {name: self.cleaned_data[name] for name in ("method", "time_limit", "start")}
        request["workers"] = self.cleaned_data["workers"] or 1
        request["keeps_frozen_window"] = not self.cleaned_data["thaw"]
        if self.cleaned_data["improve"]:
            request["earlier_plan"] = Plan.objects.latest_real()
        given = {
            each.name: self.cleaned_data[f"{request['method']}.{each.name}"]
            for each in METHODS[request["method"]].options
        }
        return request | {
            "objective": objective,
            "options": {name: value for name, value in given.items() if value not in (None, "")},
        }


def _option_field(option: Option) -> forms.Field:
    usual: dict[str, Any] = {"label": option.title, "initial": option.default, "required": False}
    if option.choices:
        return forms.ChoiceField(choices=list(option.choices.items()), **usual)
    kind = forms.IntegerField if isinstance(option.default, int) else forms.FloatField
    return kind(min_value=option.least, max_value=option.most, **usual)  # type: ignore[arg-type]
