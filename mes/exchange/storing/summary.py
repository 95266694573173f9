"""Says in a few words what an import of steps holds, and what it makes that no table lists."""

from collections.abc import Iterator, Mapping, Sequence

from mes.common.wording import counted, some
from mes.exchange.storing.rows import TableStore
from mes.exchange.tables.description import Table
from mes.exchange.tables.plant import GROUPS, PRODUCTS
from mes.exchange.tables.steps import ORDER_OPERATIONS, ROUTINGS
from mes.plant.models import Machine


def removed_steps(stores: Mapping[Table, TableStore]) -> Iterator[str]:
    """Names the steps that an import removes, for a program that may have meant to send only a change."""
    for store in (stores[table] for table in (ROUTINGS, ORDER_OPERATIONS) if table in stores):
        if names := [f"step {step.number} of {step.route.order or step.route.product}" for step in store.removed]:
            yield (
                f"Removed {counted(len(names), 'step')} that the rows lack: {some(names, 'step')}."
                " To change a step and keep the others, leave out its group."
            )


def summary(stores: Mapping[Table, TableStore], stand_ins: Sequence[Machine]) -> Iterator[str]:
    if steps := [step for step, _ in stores[ORDER_OPERATIONS].origins] if ORDER_OPERATIONS in stores else []:
        orders, done = len({step.route_id for step in steps}), sum(step.is_done for step in steps)
        complete = f", of which {done:,} {'is' if done == 1 else 'are'} complete" * bool(done)
        yield f"{counted(orders, 'order')} with {counted(len(steps), 'operation')}{complete}."
    for table, noun in ((PRODUCTS, "product"), (GROUPS, "group")):
        origins = stores[table].origins if table in stores else ()
        if names := [row.name for row, record in origins if record.is_implied and row.pk < 0]:
            yield f"{counted(len(names), f'new {noun}')}: {some(names, noun)}."
    if names := [machine.name for machine in stand_ins]:
        yield f"{counted(len(names), 'stand-in machine')}, one for each group without any: {some(names, 'machine')}."
