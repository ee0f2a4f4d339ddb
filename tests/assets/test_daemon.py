import json

import pytest

from tests.support import ENDED, PELLN, append, edit, eventually, graphql, running, runs, spare_port

SCHEDULE = """{scheduleOrError(scheduleSelector: {
    repositoryName: "__repository__", repositoryLocationName: "pelln", scheduleName: "replan_schedule"
}) {... on Schedule {id executionTimezone}}}"""


def ended(port, tag):
    """The statuses of the finished re-plans that a schedule or a sensor launched, oldest first."""
    own = [run for run in runs(port) if run["jobName"] == "replan" and tag in {t["key"] for t in run["tags"]}]
    return [run["status"] for run in reversed(own) if run["status"] in ENDED]


def up_to_date(port):
    query = '{assetCheckExecutions(assetKey: {path: ["current_plan"]}, checkName: "up_to_date", limit: 20) {status}}'
    return next(
        (
            one["status"]
            for one in graphql(port, query)["assetCheckExecutions"]
            if one["status"] in ("FAILED", "SUCCEEDED")
        ),
        None,
    )


@pytest.mark.ui
def test_the_schedule_and_the_sensor_each_make_a_plan_and_a_bad_file_fails_visibly(sari_copy, tmp_path):
    port, current = spare_port(), tmp_path / "out/current/plan.json"
    append(sari_copy / "settings.csv", "replan_cron,* * * * *", "time_zone,Asia/Tehran")
    append(sari_copy / "fleet.csv", "vehicle,capacity_kg,count,shifts,max_trips", "truck,15000,1,6,1")
    with running([*PELLN, "ui", sari_copy, "--out", tmp_path / "out", "--port", port]):
        assert eventually(lambda: ended(port, "dagster/schedule_name"), 300)[0] == "SUCCESS"
        first = json.loads(current.read_text())["trips"][0]
        schedule = graphql(port, SCHEDULE)["scheduleOrError"]
        assert schedule["executionTimezone"] == "Asia/Tehran"
        graphql(port, f'mutation {{stopRunningSchedule(id: "{schedule["id"]}") {{__typename}}}}')

        missed = first["stops"][0]["site"]
        append(sari_copy / "deliveries.csv", "day,site,item,delivered", f"1,{missed},,0")
        append(sari_copy / "progress.csv", "period,day", "1,1")
        assert eventually(lambda: ended(port, "dagster/sensor_name")) == ["SUCCESS"]
        good = current.read_text()
        past = json.loads(good)["past"]
        assert (past["days"], past["trips"], up_to_date(port)) == (1, 1, "SUCCEEDED")
        assert missed not in {row["site"] for row in past["delivered"]}

        edit(sari_copy / "roads.csv", "DC2,Abmal,11", "DC2,Ab")
        eventually(lambda: ended(port, "dagster/sensor_name") == ["SUCCESS", "FAILURE"])
        assert (current.read_text(), up_to_date(port)) == (good, "FAILED")
