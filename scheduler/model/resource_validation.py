"""Validates crews, tools, and the needs and pins that name them."""

import reprlib
from collections.abc import Collection, Sequence
from typing import get_args

from scheduler.errors import InputError, did_you_mean
from scheduler.model.amounts import MAX_AMOUNT
from scheduler.model.parts import Pin, Step
from scheduler.model.require import (
    MAX_TIME,
    require_amount,
    require_name,
    require_one_of,
    require_unique,
    require_whole,
)
from scheduler.model.resources import During, Need, Resource, ResourceKind

_KINDS, _DURING = get_args(ResourceKind), get_args(During)


def validate_resources(resources: Sequence[Resource]) -> None:
    require_unique((resource.name for resource in resources), "resource")
    for resource in resources:
        where = f"Resource {resource.name}"
        require_one_of(resource.kind, _KINDS, f"{where}: kind")
        if isinstance(resource.capacity, tuple):
            _validate_capacity_pairs(resource.capacity, where)
        else:
            require_whole(resource.capacity, f"{where}: capacity", most=MAX_AMOUNT)


def _validate_capacity_pairs(pairs: Sequence[tuple[int, int]], where: str) -> None:
    if not pairs:
        raise InputError(f"{where}: capacity must be a whole number or at least one pair [from, number].")
    previous = -MAX_TIME - 1
    for pair in pairs:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"{where}: capacity is a list of pairs [from, number], but one is {reprlib.repr(pair)}.")
        moment, number = pair
        require_whole(moment, f"{where}: a time in its capacity", least=-MAX_TIME)
        require_whole(number, f"{where}: the capacity from {moment}", most=MAX_AMOUNT)
        if moment <= previous:
            raise InputError(f"{where}: the times of its capacity must rise, but {moment} comes after {previous}.")
        previous = moment


def validate_need(need: Need, where: str, resources: Collection[str], machines: Collection[str]) -> None:
    if not need.resources:
        raise InputError(f"{where}: a need must list at least one resource.")
    for kind, names, known in (("resource", need.resources, resources), ("machine", need.machines, machines)):
        for name in names:
            require_name(name, f"{where}: a need's {kind}")
            if name not in known:
                raise InputError(f'{where}: a need names the unknown {kind} "{name}".{did_you_mean(name, known)}')
    if len(set(need.resources)) < len(need.resources):
        twice = next(name for name in need.resources if need.resources.count(name) > 1)
        raise InputError(f"{where}: a need lists {twice} twice. To take two of it, give an amount of 2.")
    require_amount(need.amount, f"{where}: a need's amount")
    require_one_of(need.during, _DURING, f"{where}: a need's during")


def validate_pinned_resources(pin: Pin, step: Step, where: str) -> None:
    needs = step.needs_on(pin.machine)
    if len(pin.resources) != len(needs):
        raise InputError(
            f"{where}: the pin of step {pin.step} must name one resource for each need that applies on {pin.machine},"
            f" or none. It names {len(pin.resources)} for {len(needs)}."
        )
    for name, need in zip(pin.resources, needs, strict=True):
        if name not in need.resources:
            raise InputError(
                f"{where}: the pin of step {pin.step} names {reprlib.repr(name)} for a need that only"
                f" {' or '.join(need.resources)} can meet."
            )
