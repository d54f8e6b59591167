import dataclasses

from pnetbench.records.fields import FIELDS
from pnetbench.records.record import Case, Row, Variation

NOT_STORED = {
    Case: {"variation", "unnamed", "sources", "wants_x"},
    Variation: set(),
    Row: {"case", "f_error", "carried", "traceback", "remarks", "x"},
}


def test_every_attribute_of_a_row_is_stored_or_is_known_not_to_be():
    for owner, left_out in NOT_STORED.items():
        attributes = {attribute.name for attribute in dataclasses.fields(owner)}
        assert {field.name for field in FIELDS if field.owner is owner} == attributes - left_out
