"""A line is accepted just if Dagster runs it as cron would."""

import datetime
import itertools

import dagster as dg
import pytest
from cronsim import CronSim

from pelln_pipeline.case.checks.cron import cron_remedy

START = datetime.datetime(2027, 1, 1, 0, 0, 1, tzinfo=datetime.UTC)
FORMAT = "%Y-%m-%d %H:%M:%S%z"
DAYS = ("*", "1", "L", "LW", "*/2", "1-15", "3-3", "31/2")
WEEKDAYS = ("*", "5L", "fri#2", "5#2,1", "mon-fri", "*/2", "mon/2", "2/2", "6/2", "7", "7-7", "sun-0")


@pytest.mark.parametrize("day", DAYS)
def test_dagster_runs_an_accepted_line_when_cron_would(day):
    for line in (f"0 6 {day} * {weekday}" for weekday in WEEKDAYS):
        if cron_remedy(line) is None:
            *meant, after = itertools.islice(CronSim(line, START), 13)
            # Time windows follow the same reading of a line as schedules do.
            windows = dg.TimeWindowPartitionsDefinition(start=START, fmt=FORMAT, cron_schedule=line)
            run = [datetime.datetime.strptime(key, FORMAT) for key in windows.get_partition_keys(after)]
            assert run == meant, line


@pytest.mark.parametrize("line", ["0 6 * * *", "*/15 6-18 * jan-jul mon-wed", "0 6 L * *", "0 6 * * 5#4"])
def test_usual_lines_are_accepted(line):
    assert cron_remedy(line) is None


def test_the_last_friday_is_refused_with_a_line_that_runs(sari):
    assert "5#4" in sari.only_fault(replan_cron="0 6 * * 5L").remedy


@pytest.mark.parametrize("line", ["0 6 30 2 *", "0 6 30 2 1", "0 6 31 4 0-6", "0 6 * 2 5#5"])
def test_a_date_that_never_comes_is_refused(line):
    assert cron_remedy(line)
