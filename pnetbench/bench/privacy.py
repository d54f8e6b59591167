"""Keeping the user's folders out of files and pages, which get shared."""

import os
import re
import sys


def without_folders(text: str, working_folder: os.PathLike[str] | str) -> str:
    """Return the text with paths in the working folder made relative, and the home folder as ~."""
    for spelling in _spellings(working_folder):
        text = re.sub(rf"{spelling}[/\\]+(?=[^\s'\"])", "", text)
        text = re.sub(spelling, ".", text)
    return without_home(text)


def without_home(text: str) -> str:
    for spelling in _spellings(os.path.expanduser("~")):
        text = re.sub(spelling, "~", text)
    return text


def _spellings(folder: os.PathLike[str] | str) -> list[str]:
    """Return patterns for a folder, by its name and behind any link. The root has none."""
    names = sorted({os.fspath(folder), os.path.realpath(folder)}, key=len, reverse=True)
    case = "(?i)" if sys.platform == "win32" else ""
    # A message may have either slash, and `repr` doubles a backslash.
    separator = r"(?:/|\\{1,2})"
    return [
        rf"{case}(?<![\w.~-]){separator.join(map(re.escape, parts))}(?![\w-]|\.\w)"
        for name in names
        if len(parts := re.split(r"[/\\]", name.rstrip("/\\"))) > 1
    ]
