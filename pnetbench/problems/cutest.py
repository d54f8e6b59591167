"""CUTEst's suites, and the case for one of its problems."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path, PurePath
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

from pnetbench.errors import as_input_error, is_installed, require
from pnetbench.problems import sif_files
from pnetbench.problems.suites import no_such_size
from pnetbench.records.record import Case, Remark
from pnetbench.usercode.rehearsal import Rehearse

if TYPE_CHECKING:
    from cutest_problems import Definition, Size

CUTEST, LARGE_CUTEST, SMALL_CUTEST = "cutest", "cutest-large", "cutest-small"
CUTEST_SUITES = (CUTEST, LARGE_CUTEST, SMALL_CUTEST)
PACKAGE = "optiprofiler"  # It ships the problems' files.
OBJECTIVES = ("quadratic", "squares", "other")
LEAST_LARGE, USUAL_NF = 300, 1000
SIF_NF = -1  # Among the sizes that a user asks for, it stands for CUTEst's own.

Member = tuple["Definition", "Size"]


def collection() -> ModuleType:
    """Import the package `cutest_problems`, late, so that other suites do not wait for SciPy."""
    import cutest_problems

    return cutest_problems


def definition_of(spec: str) -> "Definition":
    """Return the problem that a name or a file stands for. Raises InputError, with the reason."""
    with as_input_error():
        found = _lookup(spec)
        if not (found and found.path):
            require(PACKAGE, "CUTEst")
        return found or cast("Definition", collection().find(parts(spec)[0]))


def looked_up(spec: str) -> "Definition | None":
    """Return what `definition_of` does, or None."""
    with suppress(ValueError):
        return _lookup(spec)
    return None


def _lookup(spec: str) -> "Definition | None":
    name = parts(spec)[0]
    name = str(sif_files.located(name)) if sif_files.file_in(name) else name
    return cast("Definition | None", collection().lookup(name))


def has(name: str) -> bool:
    """Whether CUTEst has a problem of this name, with or without a size, here or elsewhere."""
    return looked_up(name) is not None or is_lacking(name)


def is_lacking(spec: str) -> bool:
    """Whether it names one of CUTEst's problems that S2MPJ has not translated."""
    return is_installed(PACKAGE) and parts(spec)[0].upper() in collection().lacking()


def file_hash(case: Case) -> str | None:
    """Return the hash of the SIF file that a case's problem would be read from now, if any."""
    found = looked_up(str(case.problem)) if case.suite == CUTEST else None
    return f"sha-{found.digest}" if found and found.digest else None


def sif_size(case: Case) -> int | None:
    """Return the size that `--nf sif` gives a case's problem, if CUTEst has that."""
    definition = looked_up(spec_of(case))
    return definition.size(collection().SIF).nf if definition else None


def spec_of(case: Case) -> str:
    """Return what a case is looked up by. Another program's has only a name."""
    return str(case.problem) if case.suite == CUTEST else re.sub(r"(?i)\.sif.*", "", case.name)


def parts(spec: str) -> tuple[str, int | None, str]:
    """Return the name or the file, any size, and the text of the parameters."""
    spec = re.sub(f"(?i)^{CUTEST}:", "", spec)
    if file := sif_files.file_in(spec):
        return file, None, spec[len(file) + 1 :]
    name, _, text = spec.partition(":")
    return *_name_and_size(name), text


@lru_cache(maxsize=4096)  # It is asked for each pair of a listed name and a saved case.
def common_name(spec: str) -> str:
    """Return what is equal for all spellings of a problem's name, and for its file."""
    from cutest_problems.original import RENAMED, in_s2mpj

    name = in_s2mpj(sif_files.name_of(parts(spec)[0])).upper()
    return RENAMED.get(name, name)


def _name_and_size(name: str) -> tuple[str, int | None]:
    """Split a name such as ARWHEAD_100, which is OptiProfiler's way to give a size."""
    sized = re.fullmatch(r"(.+?)_(\d+)(?:_0)?", name)
    return (sized[1], int(sized[2])) if sized else (name, None)


def members(suite: str, nf: int | None) -> list[Member]:
    """Return a suite's problems, each at its size."""
    require(PACKAGE, "CUTEst")
    with as_input_error():
        is_small = suite == SMALL_CUTEST
        own = map(collection().find, _small_names()) if is_small else collection().definitions()
        return [(d, size_in(suite, d, nf)) for d in own if suite != LARGE_CUTEST or _is_large(d)]


def size_in(suite: str, definition: "Definition", nf: int | None) -> "Size":
    """Return the size that a suite gives a problem."""
    if suite == SMALL_CUTEST or nf == SIF_NF:
        return definition.size(_asked(nf))
    return definition.nearest(nf or USUAL_NF) if _is_large(definition) else definition.default


def _is_large(definition: "Definition") -> bool:
    return definition.sizes[-1].nf >= LEAST_LARGE


def _asked(nf: int | None) -> int | str | None:
    """Return a size as the package `cutest_problems` takes it."""
    return collection().SIF if nf == SIF_NF else nf


def named_member(spec: str, nf: int | None, remark: Remark, rehearse: Rehearse[int]) -> Member:
    """Return the problem and size for "cutest:TORSION1", or for "sif/WAVE.SIF:N=100,C=5"."""
    definition, (_, own_nf, text) = definition_of(spec), parts(spec)
    name, nf = definition.name, own_nf or nf
    with as_input_error():
        values = definition.values(text, _asked(nf))
    is_default = values == definition.default.parameters  # Then no other size need be worked out.
    sizes = [definition.default] if is_default else definition.sizes
    size = next((size for size in sizes if size.parameters == values), None)
    if size is None:
        size = collection().Size(rehearse(spec, partial(_nf_of, spec, values)), values)
        if definition.listed and not definition.lists(values):
            remark(
                f"{name}'s file does not list this size; some problems hold only at those it does."
            )
    if nf and nf not in (size.nf, SIF_NF):
        remark(no_such_size(f"{name}:{text}" if text else name, nf, size.nf))
    return definition, size


def _nf_of(spec: str, parameters: Mapping[str, Any]) -> int:
    """Set a problem up, and return its size. With odd parameters that may never end."""
    return int(load_cutest(spec, None, parameters).nf)


def cutest_case(definition: "Definition", size: "Size", remark: Remark) -> Case:
    """Return the case for a problem at one size.

    Its `problem` spells out the parameters that differ from the defaults, unless that is only the
    first one, which NF settles.
    """
    name, default, source = definition.name, definition.default, _source_of(definition)
    changed = {key: v for key, v in size.parameters.items() if v != default.parameters[key]}
    settled = list(changed) == list(default.parameters)[:1] and size.nf != default.nf
    settings = f":{collection().written(changed)}" if changed and not settled else ""
    if not (definition.path or collection().are_verified()) and (
        reason := load_cutest(name, None, size.parameters).fallback
    ):
        remark(reason)
    name += "" if size == default or size in definition.sizes else settings
    case = Case(suite=CUTEST, problem=source + settings, name=name, nf=size.nf, solver="pnet")
    return replace(case, parameters=size.parameters)


def _source_of(definition: "Definition") -> str:
    """Return how a row finds its problem again: by name if that leads to it, or else by file."""
    by_name = f"{CUTEST}:{definition.name}"
    if definition.path is None:
        return by_name
    namesake = looked_up(by_name)
    is_same = namesake and namesake.path and namesake.path.samefile(definition.path)
    return by_name if is_same else sif_files.recorded(definition.path)


def named_among(cases: Sequence[Case], spec: str) -> list[Case]:
    """Return those of CUTEst's cases that a spec such as "cutest:BOX" or "TORSION1:Q=37" fits."""
    if not cases:
        return []
    (source, nf, text), name = parts(spec), common_name(spec)
    settings = [item.partition("=") for item in text.upper().split(",") if item]
    has_folder = sif_files.file_in(source) and PurePath(source).name != source
    file = sif_files.recorded(sif_files.absolute(source)) if has_folder else None

    def fits(case: Case) -> bool:
        if name != common_name(str(case.problem)) or nf not in (None, case.nf):
            return False
        recorded = {key.upper(): value for key, value in (case.parameters or {}).items()}
        is_it = file is None or sif_files.file_in(str(case.problem)) in (None, file)
        return is_it and all(recorded.get(key.strip()) == float(v) for key, _, v in settings)

    with suppress(ValueError):
        return list(filter(fits, cases))
    return []


def suites_holding(case: Case) -> list[str]:
    """Return those of CUTEst's suites that hold a case, going by its name and size."""
    holds = {LARGE_CUTEST: case.nf >= LEAST_LARGE, SMALL_CUTEST: case.name in _small_names()}
    return [suite for suite in holds if holds[suite] and case.suite == CUTEST]


def load_cutest(spec: str, nf: int | None, parameters: Mapping[str, Any] | None) -> Any:
    """Build a problem with these parameters, or else with those that the spec and `nf` choose."""
    if parameters is None:
        return _built(definition_of(spec), parts(spec)[2], nf)
    return _built(definition_of(spec), collection().written(parameters), None)


@lru_cache(maxsize=1)
def _built(definition: "Definition", text: str, nf: int | None) -> Any:
    with as_input_error():
        return collection().Problem(definition, definition.values(text, _asked(nf)))


@cache
def _small_names() -> list[str]:
    lines = Path(__file__).with_name("cutest-small.txt").read_text("utf-8").splitlines()
    return [name for line in lines if not line.startswith("#") for name in line.split()]
