"""What the columns and the words for success mean in other people's tables."""

import re
from itertools import product

from pnetbench.formats.sheets import NUMBER, plain_number


def _joined(*parts: str) -> str:
    """Every way to take one word from each part. A dash stands for no word."""
    return " ".join("".join(words).replace("-", "") for words in product(*map(str.split, parts)))


def _counts_of(names: str) -> str:
    calls = "evals eval evaluations calls count"
    return _joined("- n num", names, calls) + " " + _joined("n num", calls, names)


_TIMES = (
    _joined("- wall run elapsed solve total cpu wallclock exec execution", "time")
    + " elapsed wall wallclock cpu duration"
)
# The spellings of each column, with only their letters, the likeliest first.
SPELLINGS = {
    "problem": "problem problemname prob instance testproblem testcase case function name",
    "solver": "solver solvername optimizer optimiser method algorithm alg algo",
    "success": "success converged solved successful issuccess ok status result exitstatus "
    "termination terminationstatus retcode exitflag flag returnstatus",
    "nfg": "nfg gcalls njev ngev ngrad nevalgrad gevals gradevals gradcalls gradients "
    + _counts_of("g grad gradient jac jacobian"),
    "nfv": "nfv fcalls nfev nfun nevalobj fevals funevals funcevals funcalls funccalls funccount "
    + _counts_of("f fun func function obj objective")
    + " evaluations evals nevals",
    "seconds": "seconds time times timesec timeseconds sec secs runtime runtimes elapsed "
    "elapsedtime solvetime walltime cputime cpu duration "
    + _joined(_TIMES, "- s sec secs seconds"),
    "milliseconds": "ms milliseconds " + _joined(_TIMES, "ms msec milliseconds"),
    "nit": "nit " + _joined("- n num", "iter iters iterations") + " itercount iterationcount",
    "nf": "n nvar nvars dim dimension size variables nvariables numvars numvariables",
    "f": "f fun fval fmin minimum objective obj objectivevalue",
    "suite": "suite collection",
    "tol": "tol tolerance gtol gradtol tolg",
}
_YES_OR_NO = ("success", "converged", "solved", "successful", "issuccess", "ok")
# With the statuses of SolverBenchmark.jl and of Ipopt.
_SUCCESS = re.compile(
    "true|t|yes|y|ok|(solve)?succe(ss|ssful|eded)|(locally)?(solved|optimal)|converged"
    "|firstorder|acceptable|smallresidual|pass(ed)?|wahr|vrai"
    "|solvedtoacceptablelevel|feasiblepointfound"
)
_FAILURE = re.compile(
    "false|f|no|n|falsch|faux|smallstep|negpred|notdesc|unknown|user(requestedstop)?"
    "|(not?|un|didnot)(converge|solved|success|bounded).*"
    "|searchdirectionbecomestoosmall|notenoughdegreesoffreedom|insufficientmemory|invalid.*"
    "|.*(fail|max|limit|timeout|timedout|error|exception|diverg|infeasible|unbounded|stall|budget"
    "|crash).*"
)


def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def roles_of(columns: list[str]) -> dict[str, str]:
    spelled = {letters(column): column for column in columns}
    found = {
        role: next((spelled[word] for word in words.split() if word in spelled), None)
        for role, words in SPELLINGS.items()
    }
    return {role: column for role, column in found.items() if column}


def is_success(column: str, text: str) -> bool:
    if NUMBER.fullmatch(number := plain_number(text)):
        if letters(column) in _YES_OR_NO and float(number) in (0, 1):
            return bool(float(number))
        raise ValueError(
            f"{column} is {text}, a code whose meaning depends on the solver; "
            "add a column named success, with true or false"
        )
    if _SUCCESS.fullmatch(letters(text)):
        return True
    if _FAILURE.fullmatch(letters(text)):
        return False
    raise ValueError(f"cannot tell whether {column} {text!r:.40} is a success; write true or false")
