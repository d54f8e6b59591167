"""Seeded families of problems with known answers, by which pnet-plus's verdicts are judged.

benchmarks/trust.py runs them all, and tests/solver/plus/test_families.py a slice.
"""

from tests.families import applications, awkward, held_out, in_units, reported, single

GROUPS = {
    "From bug reports": reported.FAMILIES,
    "From libraries, in random units, and in single precision": (
        *in_units.FAMILIES,
        *single.FAMILIES,
        *applications.FAMILIES,
    ),
    "Awkward in other ways": awkward.FAMILIES,
    "Held out while the rule was designed": held_out.FAMILIES,
}
FAMILIES = {family.__name__: family for group in GROUPS.values() for family in group}
