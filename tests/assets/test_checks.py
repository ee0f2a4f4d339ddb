import dagster as dg

from pelln_pipeline.assets.factory import build_definitions
from pelln_pipeline.assets.resources import CaseSource
from tests.roadmap.test_road_map import DIRECT, write_case
from tests.support import edit


def run(case, out):
    job = build_definitions(CaseSource(case=str(case), out=str(out))).resolve_job_def("plan")
    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_dynamic_partitions("scenario", ["base"])
        result = job.execute_in_process(instance=instance, partition_key="base", raise_on_error=False)
    made = {
        event.asset_key.path[0]: event.materialization.metadata
        for event in result.get_asset_materialization_events()
    }
    return (
        result,
        made,
        {check.check_name: check for check in result.get_asset_check_evaluations() if not check.passed},
    )


def test_every_asset_carries_its_figures(sari_copy, tmp_path):
    result, made, failed = run(sari_copy, tmp_path / "out")
    assert result.success and not failed
    assert "0.5957" in made["supplier_risk"]["risks"].value
    assert "0.9595" in made["ambiguity_sets"]["intervals"].value
    assert "3,128" in made["required_quantities"]["totals"].value
    assert made["verified_plan"]["guaranteed_cost"].value == 900_567_320


def test_the_road_matrix_shows_the_maps_driving_times(tmp_path):
    result, made, _ = run(write_case(tmp_path, [(DIRECT, {})]), tmp_path / "out")
    assert result.success and made["road_matrix"]["dagster/row_count"].value == 4
    assert "| D | A | 10" in made["road_matrix"]["preview"].value


def test_a_faulty_table_fails_its_own_check_and_blocks_the_solve(sari_copy, tmp_path):
    edit(sari_copy / "stock.csv", "IFRC1,water,1500", "IFRC1,water,-1500")
    result, made, failed = run(sari_copy, tmp_path / "out")
    assert not result.success and "parameter_tables" not in made
    assert list(failed) == ["stock"]
    assert "-1500" in failed["stock"].metadata["faults"].value
    assert "solution" not in made


def test_inconsistent_judgements_block_the_solve(sari_copy, tmp_path):
    edit(sari_copy / "judgements.csv", "quality,reputation,7", "quality,reputation,1/7")
    _, made, failed = run(sari_copy, tmp_path / "out")
    assert list(failed) == ["consistent"]
    assert "solution" not in made
