"""The `pnet-bench` command. Importing it, and so `--help`, does not import numba."""

import atexit
import gc
import glob
import io
import os
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from pnetbench import __version__
from pnetbench.cli import flags
from pnetbench.errors import InputError
from pnetbench.render.table import printable

INTERRUPTED = 130  # The shell's exit status for Ctrl-C.
OBJECTS_PER_COLLECTION = 200_000  # Some 20 MB of garbage at most. Python's own figure is 700.
_MODULES = {  # Of each command, in the order of --help.
    "tnetu": "reproduce",
    "tnets": "reproduce",
    "check": "gate",
    "compare": "gate",
    "history": "gate",
    "spread": "reproduce",
    "run": "run",
    "report": "report",
    "check-gradient": "diagnose",
    "sparsity": "diagnose",
    "problems": "listings",
    "solvers": "listings",
    "header": "listings",
}


_TAKING_FILES = ("report", "compare", "check", "history")  # The commands whose arguments are files.


def _with_files_expanded(command: click.Command, words: Sequence[str]) -> list[str]:
    """Return the words, with files in place of each argument that is a pattern for some.

    Windows leaves that to the program. click's own way would also expand the value of --problems.
    """
    options = (p for p in command.params if isinstance(p, click.Option) and not p.is_flag)
    before_a_value = {flag for option in options for flag in option.opts}
    expanded = []
    for before, word in zip(["", *words], words, strict=False):
        stays = before in before_a_value or word.startswith("-") or os.path.lexists(word)
        expanded += ([] if stays else sorted(glob.glob(word, recursive=True))) or [word]
    return expanded


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Collect garbage seldom.

    Rows hold no cycles, and searching them for some would take as long as reading them.
    """
    usual = gc.get_threshold()
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


class _Commands(Mapping[str, click.Command]):
    """Each is imported when it is asked for, so that `tnetu` does not wait for the others."""

    def __getitem__(self, name: str) -> click.Command:
        module = import_module(f"{__name__}.{_MODULES[name]}")
        command: click.Command = getattr(module, name.replace("-", "_"))
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(_MODULES)

    def __len__(self) -> int:
        return len(_MODULES)


class _Group(click.Group):
    def main(self, args: Sequence[str] | None = None, *others: Any, **keywords: Any) -> Any:
        # Python would search numba's many objects for cycles as it exits: a twelfth of `tnetu`.
        atexit.register(gc.freeze)
        if args is None and sys.platform == "win32":
            args = [os.path.expandvars(os.path.expanduser(word)) for word in sys.argv[1:]]
        return super().main(args, *others, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):  # On Windows, a redirected one has a code page.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        ctx.with_resource(_rare_collections())
        try:
            return super().invoke(ctx)
        except InputError as error:
            if ctx.meta.get(flags.TRACEBACK) and error.__cause__:
                traceback.print_exception(error.__cause__)
            click.echo(f"Error: {printable(str(error))}", err=True)
            ctx.exit(2)
        except MemoryError:
            pass  # The message waits until the exception has let go of what filled the memory.
        except KeyboardInterrupt as interruption:
            click.echo(str(interruption) or "Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        click.echo(
            "Error: out of memory; use fewer rows, smaller problems or more memory", err=True
        )
        ctx.exit(2)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, words = super().resolve_command(ctx, args)
        if command and name in _TAKING_FILES:
            words = _with_files_expanded(command, words)
        return name, command, words

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Group, commands=_Commands(), context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="pnet-bench")
def main() -> None:
    """Reproduce PNET's published tables, gate on iteration counts, and compare solvers.

    \b
    Examples:
      pnet-bench tnetu
      pnet-bench tnets --nf 1000 --output tnets.json
      pnet-bench check tnets.json
      pnet-bench run --solver pnet-plus --solver scipy:L-BFGS-B --output out.json
      pnet-bench report out.json --output report.html
    """
