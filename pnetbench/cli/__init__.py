"""The `pnet-bench` command. Importing it, and so `--help`, does not import numba."""

import atexit
import gc
import sys
import traceback
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import click

from pnetbench import __version__
from pnetbench.cli import flags, wildcards
from pnetbench.cli.encoding import spell_out_what_cannot_be_printed
from pnetbench.errors import InputError
from pnetbench.views.table import printable

INTERRUPTED = 130  # The shell's exit status for Ctrl-C.
OBJECTS_PER_COLLECTION = 200_000  # Some 20 MB of garbage at most. Python's own figure is 700.
_MODULES = {  # Of each command, in the order of --help.
    "tnetu": "suites",
    "tnets": "suites",
    "check": "gate",
    "compare": "gate",
    "history": "history",
    "spread": "spread",
    "run": "run",
    "report": "report",
    "check-gradient": "gradient",
    "sparsity": "sparsity",
    "problems": "listings",
    "solvers": "listings",
    "header": "listings",
}


def _remark_on_repeats(command: click.Command, parent: click.Context, words: list[str]) -> None:
    """Scripts may rely on the last one counting, so this is no error."""
    with suppress(click.UsageError):
        # A command keeps the help option of its first context, and -h comes from the parent's.
        given = command.make_parser(click.Context(command, parent)).parse_args(list(words))[2]
        for flag, count in Counter(given).items():
            if count > 1 and not (flag.multiple or getattr(flag, "is_flag", True)):
                flags.remark(f"{flag.opts[0]} is given {count} times; only the last one counts.")


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Rows hold no cycles, and searching them for some would take as long as reading them."""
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
            args = wildcards.with_home_and_variables(sys.argv[1:])
        return super().main(args, *others, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        spell_out_what_cannot_be_printed()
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
        if command:
            _remark_on_repeats(command, ctx, words)
            if name in wildcards.TAKING_FILES:
                words = wildcards.with_files_expanded(command, words)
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
