import pytest

from pipeline.store.instances import instance_row
from pipeline.store.upkeep.audit import audit

PATH = [["0", "3"], ["1", "2"], ["2", "3"]]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"kept": PATH[:2], "cost": 2}, "no path for 0 - 1"),
        ({"kept": [["0", "2"], *PATH[1:]]}, "no edge of the input"),
        ({"bound_value": 1.1}, "above the limit"),
        ({"cost": 2, "lower_bound": 2}, "not the stated 2"),
        ({"lower_bound": 2}, "called optimal"),
        ({"apl": 1.5}, "its apl is"),
        ({"kept_edges": 2}, "its kept_edges is 3"),
        ({"gap": 0.5}, "its gap is"),
        ({"kept": None}, "lacks its edges"),
        ({"status": "infeasible"}, "called infeasible"),
        ({"graph_hash": "other"}, "is not stored"),
    ],
)
def test_a_false_row_is_named(dataset, changes, fault):
    dataset.write([dataset.row(0, **changes)])
    assert fault in audit(dataset.location).faults[0]


def test_a_bound_above_another_rows_cost_is_found_also_in_the_history(dataset, cli):
    dataset.write([dataset.row(0), dataset.row(1, "2")])
    assert cli("verify", dataset.location)[:2] == (0, "checked 2 answers on 1 graph: all sound\n")
    whole = {"kept": [*PATH, ["0", "1"]], "kept_edges": 4, "cost": 4, "lower_bound": 4, "apl": 4 / 3}
    dataset.write([dataset.row(1, **whole)])
    ran = cli("verify", dataset.location)
    assert ran.code == 1 and "states a lower bound of 4, above the cost of 3" in ran.out
    dataset.write([dataset.row(1, "3", task_id="revised", revision=1000)])
    assert cli("verify", dataset.location).code == 0


def test_a_graph_that_does_not_match_its_hash_is_found(dataset):
    dataset.write([instance_row(dataset.network, instance="forged") | {"graph_hash": "0"}], "instances")
    (found,) = audit(dataset.location).faults
    assert "forged" in found and "does not have this hash" in found
