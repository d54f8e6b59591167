"""A file's SIF parameters: their defaults, the values that it lists, and those a user sets."""

import math
from collections.abc import Mapping
from contextlib import suppress

Number = int | float
Values = dict[str, Number]  # By SIF name, in the order in which the constructor takes them.


def listed(defaults: Values, comments: list[tuple[str, int]]) -> list[Values]:
    """Return the settings in a file's `$-PARAMETER` lines. The first parameter sets the size."""
    comments = [(name, value) for name, value in comments if name in defaults]
    leader = next(iter(defaults), "")
    settings = [defaults | {leader: value} for name, value in comments if name == leader]
    for follower in defaults.keys() - {leader}:
        for place, value in _goes_with(comments, leader, follower).items():
            settings[place][follower] = value
    return settings


def _goes_with(comments: list[tuple[str, int]], leader: str, follower: str) -> dict[int, int]:
    """The follower's values, by the place in the leader's list that each belongs to."""
    own = [value for name, value in comments if name == follower]
    if len(own) == sum(name == leader for name, _ in comments):
        return dict(enumerate(own))
    after: list[tuple[int, int]] = []
    leaders = 0
    for name, value in comments:
        leaders += name == leader
        if name == follower and leaders:
            after.append((leaders - 1, value))
    if len({place for place, _ in after}) > 1:  # The two alternate, as PX, PY, PX, PY.
        return dict(after)
    # Two lists run side by side. The second is one short if it ends with the default, which
    # S2MPJ takes out of the comments. Any other list offers variants, and not sizes.
    side_by_side = leaders - len(after) in (0, 1)
    return dict(enumerate(value for _, value in after)) if side_by_side else {}


def parsed(text: str) -> dict[str, str]:
    """ "Q=37,C=5" by name."""
    found: dict[str, str] = {}
    for item in text.split(",") if text.strip() else []:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise ValueError(f"expected a parameter as NAME=VALUE, not {item!r}")
        if found.setdefault(name.upper(), value) != value:
            raise ValueError(f"parameter {name} is given twice")
    return found


def with_changes(defaults: Values, changes: Mapping[str, str]) -> Values:
    own_name = {name.upper(): name for name in defaults}
    for name in changes.keys() - own_name.keys():
        known = f"its parameters are {', '.join(defaults)}" if defaults else "it has none"
        raise ValueError(f"unknown parameter {name}; {known}")
    return defaults | {
        own_name[name]: _number(name, text, like=defaults[own_name[name]])
        for name, text in changes.items()
    }


def _number(name: str, text: str, like: Number) -> Number:
    value = math.nan
    with suppress(ValueError):
        value = float(text.upper().replace("D", "E"))  # SIF files write 1.0D-3.
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {text!r}")
    if isinstance(like, float):
        return value
    if not value.is_integer() or not 0 <= value <= 1e15:
        raise ValueError(f"{name} must be a whole number from 0 to 1e15, not {text}")
    return int(value)


def written(values: Mapping[str, Number]) -> str:
    """As "Q=37,C=5", from which `parsed` gets the same numbers back."""
    return ",".join(f"{name}={str(value).removesuffix('.0')}" for name, value in values.items())
