import shutil

import pytest

from pelln_pipeline.data import SARI
from pelln_pipeline.errors import CaseError
from pelln_pipeline.messages.sentences import sentence
from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.risk.suppliers import assess


@pytest.fixture
def judged(tmp_path):
    """Sari with other judgements."""

    def load(*rows):
        folder = shutil.copytree(SARI, tmp_path / "case", dirs_exist_ok=True)
        (folder / "judgements.csv").write_text("\n".join(["criterion,a,b,ratio,item", *rows]))
        return load_case(folder)

    return load


def test_sari_gives_the_weights_and_risks_of_the_paper():
    risk = assess(load_case("sari"))
    weights = dict(zip(risk.weights["criterion"], risk.weights["weight"].round(4), strict=True))
    assert weights == {
        "quality": 0.5758,
        "delivery time": 0.2641,
        "flexibility": 0.1083,
        "reputation": 0.0518,
    }
    assert risk.consistency.set_index("comparison").at["criteria", "ratio"] == pytest.approx(0.0497, abs=5e-5)
    assert risk.scores("water") == pytest.approx({"ES1": 0.5957, "ES2": 0.4043}, abs=5e-5)
    assert (risk.faults, risk.notices) == ((), ())


def test_a_row_for_one_item_replaces_the_general_row_on_that_pair(judged):
    case = judged("quality,ES2,ES1,4,food", "quality,ES1,ES2,3")
    assert assess(case).scores("water") == pytest.approx({"ES1": 0.75, "ES2": 0.25})
    assert prepare(case).problem.offers.risk[0, :, 0] == pytest.approx([0.2, 0.75])


def test_general_rows_may_be_incomplete_if_every_item_completes_them(judged):
    risk = assess(judged(",p,q,3", "p,ES1,ES2,1", "q,ES1,ES2,3,food", "q,ES1,ES2,1,water"))
    assert risk.faults == ()
    assert risk.scores("food")["ES1"] == pytest.approx(0.75 * 0.5 + 0.25 * 0.75)


def test_a_contradiction_names_the_row_and_a_ratio_that_mends_it(judged):
    criteria = [",s,p,8", ",p,q,2", ",p,r,4", ",q,r,2", ",q,s,4", ",r,s,2"]
    case = judged(*criteria, *(f"{name},ES1,ES2,1" for name in "pqrs"))
    (fault,) = assess(case).faults
    assert (fault.row, fault.column, fault.value) == (2, "ratio", "8")
    assert fault.remedy.endswith("a ratio of 1/8.")
    with pytest.raises(CaseError, match="consistency ratio"):
        prepare(case)


def test_a_missing_pair_is_inferred_with_a_notice(judged):
    risk = assess(judged(",p,q,2", ",q,r,2", *(f"{name},ES1,ES2,1" for name in "pqr")))
    assert risk.weights["weight"].tolist() == pytest.approx([4 / 7, 2 / 7, 1 / 7])
    assert "lacks 1 pair" in sentence(risk.notices[0])


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ((",p,q,2", "p,ES1,ES2,1"), "suppliers on q, nothing links ES1 with ES2"),
        (("p,ES1,ES2,1", "q,ES1,ES2,1"), "criteria, nothing links p with q"),
    ],
)
def test_an_unlinked_comparison_is_a_fault(judged, rows, says):
    (fault,) = assess(judged(*rows)).faults
    assert says in fault.cause
