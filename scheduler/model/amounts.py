"""Amounts, sizes and capacities as whole numbers, so that all parts of the engine agree on what fits."""

ONE = 10**6
"""One person, tool or unit of size, in millionths."""
MAX_AMOUNT = 10**9


def millionths(amount: float) -> int:
    """Rounds down to a millionth, so that three thirds fit in one. A float's own error, as in 0.29, is forgiven."""
    return amount * ONE if isinstance(amount, int) else int(amount * ONE + 0.001)


def from_millionths(count: int) -> float:
    """The reverse of `millionths`. A whole amount comes back as an `int`."""
    return count / ONE if count % ONE else count // ONE


def say_amount(count: int) -> str:
    """Returns so many millionths as a plain number, such as "2" or "0.5"."""
    whole, rest = divmod(count, ONE)
    return f"{whole}.{rest:06}".rstrip("0") if rest else str(whole)
