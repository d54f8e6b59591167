"""Reading @list.txt: a list of problems, as people type one or copy it from a paper."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pnetbench.errors import InputError
from pnetbench.problems.suites import APPLIED, APPLIED_NAMES, published_numbers
from pnetbench.records.text import decoded, read_bytes

MOST_LISTED = 20_000  # Words in a list. All of CUTEst, with sizes and numbering, has a quarter.

_COMMENT = re.compile(r"(?:^|\s)(?:#|%|//).*|#\s.*")
_BULLET = re.compile(r"^\s*(?:[-*•–]|\d+[.)]|\[\d+\])\s+")
# Commas are not among these, since they also stand between the parameters of one problem.
_SEPARATORS = re.compile(r"[\s;&|]+|\\\\\s*$")
_QUOTED = re.compile(r""""([^"]*)"|'([^']*)'|`([^`]*)`|“([^”]*)”""")
_SIZE = re.compile(r"\(?(?:nf?=)?(\d+)\)?", re.IGNORECASE)
_NAME_OF_FILE = re.compile(r"(?i)^([^/\\]+)\.sif(?=:|$)")  # With no such file, it is a name.
_HEADINGS = {"problem", "problems", "name", "names", "n", "nf", "size", "dim", "dimension"}


def with_lists_read(texts: Iterable[str]) -> list[str]:
    """Return the texts, with the items of its file in place of each @FILE."""
    items = []
    for text in texts:
        whole = "@" not in text or (text.startswith("@") and os.path.isfile(text[1:]))
        for item in [text] if whole else problem_items([text]):
            items += _items_in(Path(item[1:]).expanduser()) if item.startswith("@") else [item]
    return items


def _items_in(path: Path) -> list[str]:
    lines = [
        _BULLET.sub("", _COMMENT.sub("", line)).strip()
        for line in decoded(read_bytes(path)).text.split("\n")
    ]
    if sum(len(line.replace(",", " ").split()) for line in lines) > MOST_LISTED:
        raise InputError(f"{path} has more than the limit of {MOST_LISTED:,} entries")
    rows = {line: _items_of(line, path.parent) for line in lines}
    rows = _without_numbering({line: items for line, items in rows.items() if items})
    if not rows:  # Or the command would go on to run every problem.
        raise InputError(f"{path} lists no problems")
    in_columns = _are_columns(rows)
    for line, items in rows.items():
        if stray := _stray_number(line, items, in_columns):
            raise InputError(
                f"{path}: the {stray} in {line!r:.60} may be a problem's number or some other "
                "figure; keep only names and sizes, or give each number a line of its own"
            )
    return [item for items in rows.values() for item in items]


def _items_of(line: str, folder: Path) -> list[str]:
    """Return the problems on one line.

    A number after one of CUTEst's names is its size, and one before the first is its place.
    """
    words = [line] if _as_file(line, folder) else list(_words(line))
    if {word.lower() for word in words} <= _HEADINGS:
        return []
    if len(words) > 1 and re.match(r"\d+[\s&|]", line) and _takes_a_size(words[1]):
        del words[0]
    items: list[str] = []
    for word in words:
        if items and _takes_a_size(items[-1]) and (size := _SIZE.fullmatch(word)):
            items[-1] += f"_{size[1]}"
        else:
            items.append(_as_file(word, folder) or _NAME_OF_FILE.sub(r"\1", word))
    return items


def _are_columns(rows: dict[str, list[str]]) -> bool:
    """Tell whether the lines are alike in length, and are no mere run of numbers with commas."""
    is_a_run = all(re.fullmatch(r"[\d-]+(, *[\d-]+)*,?", line) for line in rows)
    return len(rows) > 1 and len(set(map(len, rows.values()))) == 1 and not is_a_run


def _without_numbering(rows: dict[str, list[str]]) -> dict[str, list[str]]:
    """Drop a first column of numbers, if a column of names follows it."""
    is_numbered = all(
        len(r) > 1 and r[0].isdigit() and not r[1][0].isdigit() for r in rows.values()
    )
    return {line: r[1:] for line, r in rows.items()} if is_numbered and len(rows) > 1 else rows


def _stray_number(line: str, items: list[str], in_columns: bool) -> str | None:
    """Return a number that stands in a table, or beside a problem of no numbered suite."""
    in_a_table = in_columns or re.search(r"[&|\t]", line)
    is_doubtful = in_a_table or not all(item.isdigit() or is_built_in(item) for item in items)
    return next(filter(str.isdigit, items), None) if is_doubtful and len(items) > 1 else None


def _words(line: str) -> Iterator[str]:
    """Split a line into words, also if it is a list in Python's or JSON's notation."""
    line = re.sub(r"^[\[{]|(?<![\w-])[\]}],?$", "", line)
    line = re.sub(r"(?i)\b(nf?) *= *", r"\1=", re.sub(r"(?<=\d) ?[–-] ?(?=\d)", "-", line))
    for place, part in enumerate(_QUOTED.split(line)):
        is_quoted = place % (_QUOTED.groups + 1) > 0
        if part:
            texts = (
                [part] if is_quoted else _SEPARATORS.split(re.sub(r",\s+(?=[\w/]+=)", ",", part))
            )
            yield from filter(None, (item.rstrip(".") for item in problem_items(texts)))


def _takes_a_size(word: str) -> bool:
    is_name = re.fullmatch(r"(?:cutest:)?(?=.*[A-Za-z])[A-Za-z0-9-]+", word)
    return bool(is_name) and not is_built_in(word)


def _as_file(item: str, folder: Path) -> str | None:
    """Return the user's file that the item names, from the working folder or else the list's."""
    if found := re.fullmatch(r"(.+\.(?:py|(?i:sif(?:\.bz2)?)))(:\S*)?", item):
        for path in (Path(found[1]), folder / found[1]):
            if os.path.isfile(path):
                return path.as_posix() + (found[2] or "")
    return None


def problem_items(texts: Sequence[str]) -> list[str]:
    """Split texts at their commas, except before another parameter of one problem."""
    items: list[str] = []
    for item in (item.strip() for text in texts for item in text.split(",")):
        if items and re.search(r":[^:]*=", items[-1]) and re.match(r"[^:.]*=", item):
            item = f"{items.pop()},{item}"
        items.append(item)
    return items


def is_built_in(item: str) -> bool:
    """Whether it names problems of the published suites, or an applied one."""
    return is_applied(item) or bool(published_numbers(item))


def is_applied(item: str) -> bool:
    return item.startswith(f"{APPLIED}:") or item.lower().replace("_", "-") in APPLIED_NAMES
