from pelln_pipeline.prepare import load_case
from pelln_pipeline.problem.build import build_problem
from pelln_pipeline.problem.parts import Parts
from pelln_pipeline.risk.suppliers import assess
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.history import history_statistics


def test_shared_parts_give_each_scenario_the_problem_that_it_has_alone():
    case, parts = load_case("sari"), Parts()
    risk, statistics = assess(case), history_statistics(case)
    changed = [case.for_scenario(name) for name in case.tables["changes"]["scenario"].unique()[:3]]
    settings = [
        {"epsilon": 0.4},
        {"method": "saa"},
        {"confidence": 0.6},
        {"donation_target": 1},
        {"periods": 1},
    ]
    built = set()
    for variant in (case, *changed, case, *(case.with_settings(**own) for own in settings)):
        shared = fingerprint(build_problem(variant, risk, statistics, parts=parts))
        assert shared == fingerprint(build_problem(variant, risk, statistics))
        built.add(shared)
    assert len(built) == 1 + len(changed) + len(settings)


def test_a_part_is_built_again_only_for_a_setting_that_it_read():
    case, parts, built = load_case("sari"), Parts(), []
    for settings in ({}, {"budget": 1}, {"periods": 1}, {"periods": 1, "epsilon": 0.4}):
        parts.get(note_periods, case.with_settings(**settings), built)
    assert built == [case.periods, range(1, 2)]


def note_periods(case, built):
    built.append(case.periods)
