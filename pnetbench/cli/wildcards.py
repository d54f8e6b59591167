"""Expanding what a Unix shell would, since the shells of Windows leave that to the program.

click's own way expands every word, also the pattern that --problems is to read for itself.
"""

import glob
import os
from collections.abc import Sequence

import click

TAKING_FILES = ("report", "compare", "check", "history")  # The commands whose arguments are files.


def with_home_and_variables(words: Sequence[str]) -> list[str]:
    return [os.path.expandvars(os.path.expanduser(word)) for word in words]


def with_files_expanded(command: click.Command, words: Sequence[str]) -> list[str]:
    """Return the words, with files in place of each argument that is a pattern for some."""
    options = (p for p in command.params if isinstance(p, click.Option) and not p.is_flag)
    before_a_value = {flag for option in options for flag in option.opts}
    expanded = []
    for before, word in zip(["", *words], words, strict=False):
        stays = before in before_a_value or word.startswith("-") or os.path.lexists(word)
        expanded += ([] if stays else sorted(glob.glob(word, recursive=True))) or [word]
    return expanded
