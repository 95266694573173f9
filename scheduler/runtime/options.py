"""Declares and reads a method's options. Values may be text, as they come from a command line or a form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scheduler.errors import InputError, did_you_mean

Value = str | int | float


@dataclass(frozen=True)
class Option:
    """An option of a method.

    With `choices`, which maps each value to its title, it takes one of those values. Otherwise it takes a number from
    `least` to `most`, which must be whole if the default is an int.
    """

    name: str
    title: str
    default: Value
    choices: Mapping[str, str] | None = None
    least: float = 0
    most: float = 0

    def read(self, value: object) -> Value:
        if self.choices:
            if str(value) not in self.choices:
                raise InputError(f'The option {self.name} must be one of {", ".join(self.choices)}, but is "{value}".')
            return str(value)
        is_whole = isinstance(self.default, int)
        try:
            number = float(str(value))
        except ValueError:
            number = float("nan")
        if not self.least <= number <= self.most or (is_whole and not number.is_integer()):
            kind = "a whole number" if is_whole else "a number"
            raise InputError(
                f'The option {self.name} must be {kind} from {self.least} to {self.most}, but is "{value}".'
            )
        return int(number) if is_whole else number


def read_options(method: str, known: Sequence[Option], given: Mapping[str, object]) -> dict[str, Value]:
    """Returns every option of the method with its given or default value. Refuses unknown names and bad values."""
    names = [option.name for option in known]
    for name in given:
        if name not in names:
            hint = did_you_mean(name, names) or f" It has: {', '.join(names) or 'none'}."
            raise InputError(f'The method {method} has no option "{name}".{hint}')
    return {option.name: option.read(given.get(option.name, option.default)) for option in known}


def split_option(text: str) -> tuple[str, str]:
    """Splits a command line's `NAME=VALUE`."""
    name, _, value = text.partition("=")
    return name.strip(), value.strip()
