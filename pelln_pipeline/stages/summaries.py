"""Build the warehouse and the summaries, from the case and the plans that are current for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from pelln_pipeline.report.words.trends import with_findings
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.schemas.columns import conformed
from pelln_pipeline.schemas.study import QUERIED
from pelln_pipeline.stages.checking import CheckedCase
from pelln_pipeline.stages.summary_row import settings_row, summary_table
from pelln_pipeline.store.arrow import to_arrow
from pelln_pipeline.store.atomic import locked, replacing, require_closed
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.duck import put_table, query
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.published import Record, folder_record, withdraw_others
from pelln_pipeline.store.spreadsheet import csv_text
from pelln_pipeline.store.warehouse import new_warehouse, warehouse_key


@dataclass(frozen=True, eq=False)
class Summaries:
    plans: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    snapshot: str  # of the case whose tables are in the warehouse
    warehouse_key: str

    @property
    def planned(self) -> list[str]:
        """The scenarios that have a result, be it that there is no plan."""
        return list(self.plans.loc[self.plans["status"] != "failed", "scenario"])

    def is_in(self, output: Output) -> bool:
        """Whether the warehouse and the CSV files are those that were written for it."""
        files = {output.summaries / name: content for name, content in self.csv_files().items()}
        return warehouse_key(output) == self.warehouse_key and all(
            file.is_file() and file.read_bytes() == content for file, content in files.items()
        )

    def csv_files(self) -> dict[str, bytes]:
        return {f"{name}.csv": csv_text(to_arrow(table)).encode() for name, table in self.tables.items()}


def summarise(
    output: Output,
    checked: CheckedCase,
    risk: RiskAssessment,
    records: Sequence[Record],
    failures: Mapping[str, str],
    analyses: Mapping[str, pd.DataFrame],
) -> Summaries:
    """`failures` are the causes, by partition key. A plan whose folder has been changed is left out."""
    case = checked.case
    with locked(output.lock("warehouse")):
        require_closed(*output.overviews)
        withdraw_others(output, [scenario.name for scenario in case.scenarios])
        records = [one for one in records if folder_record(output.plan(one.scenario), intact=True) == one]
        failed = [
            {**settings_row(checked.scenario(key).case), "status": "failed", "reasons": cause}
            for key, cause in failures.items()
        ]
        plans = summary_table(case, [*(record.summary for record in records), *failed])
        tables = {
            **case.tables,
            "criterion_weights": risk.weights,
            "supplier_risk": risk.risks,
            "judgement_consistency": risk.consistency,
            "plans": plans,
            **{f"summary_{name}": table for name, table in analyses.items()},
        }
        key, found = fingerprint(checked.snapshot.name, plans, analyses), {}
        with new_warehouse(output, key, tables, [record.scenario for record in records]) as warehouse:
            for name in QUERIED if records else ["scenarios"]:
                rows = warehouse.sql(query(f"summary_{name}")).to_arrow_table().to_pandas()
                found[name] = conformed(QUERIED[name], with_findings(rows) if name == "trends" else rows)
                put_table(warehouse, f"summary_{name}", found[name])
        summaries = Summaries(plans, {**found, **analyses}, checked.snapshot.name, key)
        with replacing(output.summaries) as draft:
            draft.mkdir()
            for name, content in summaries.csv_files().items():
                (draft / name).write_bytes(content)
    return summaries
