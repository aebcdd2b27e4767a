"""The command's options, from keywords and from a dictionary or a line."""
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping

from ._errors import InputError

Options = Mapping[str, object] | str | None


def pairs_in(line: str) -> Iterator[tuple[str, object]]:
    def is_name(word: str) -> bool:
        return word[:1] == "-" and word[1:2].isalpha()

    try:
        words = shlex.split(line)
    except ValueError as error:
        raise InputError(f"options: {error}") from error
    while words:
        name = words.pop(0)
        if not is_name(name):
            raise InputError(f"options: '{name}' belongs to no option")
        yield name, words.pop(0) if words and not is_name(words[0]) else None


def as_text(value: object) -> str:
    if isinstance(value, complex):
        return f"{value.real}{value.imag:+}i"
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0:
        return ",".join(as_text(entry) for entry in value)
    return "" if value is None or value is True else str(value)


def all_options(options: Options, tol: float | None, method: str | None) -> dict[str, str]:
    if not isinstance(options, (Mapping, str, type(None))):
        raise InputError(f"options must be a dictionary or a string, not a {type(options).__name__}")
    pairs = list(pairs_in(options) if isinstance(options, str) else (options or {}).items())
    pairs += [pair for pair in (("care_tol", tol), ("care_type", method)) if pair[1] is not None]
    found: dict[str, str] = {}
    for given, value in pairs:
        name = "-" + str(given).removeprefix("-").lower()
        if not re.fullmatch(r"-[a-z]\w{0,200}", name, re.ASCII):
            raise InputError(f"'{given}' is not the name of an option")
        if name in found:
            raise InputError(f"{name} is given twice")
        found[name] = as_text(value)
    return found
