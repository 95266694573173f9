"""What the data check reports."""

from dataclasses import dataclass, replace

MOST_OF_A_KIND = 20


@dataclass(frozen=True)
class Finding:
    """A fault, its effect, and the address of the page that fixes it.

    If it `stops`, an order or a whole run cannot be planned. Otherwise it only makes the plan worse.
    """

    cause: str
    effect: str
    fix: str
    stops: bool = False


def first_findings(findings: list[Finding], most: int = MOST_OF_A_KIND) -> list[Finding]:
    """Keeps the first findings of one kind, and replaces the rest with one that counts them."""
    if len(findings) <= most:
        return findings
    return [*findings[:most], replace(findings[most], cause=f"…and {len(findings) - most:,} more.", effect="")]
