"""Random plants, as sheets that are imported like any others. The same shape always gives the same plant."""

from mes.exchange.generator.lamps import generate
from mes.exchange.generator.machine_shop import generate_machine_shop
from mes.exchange.generator.shape import Shape

__all__ = ["Shape", "generate", "generate_machine_shop"]
