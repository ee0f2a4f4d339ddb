"""`pelln replan` and `pelln history` in a shortage."""

import json

from pelln_pipeline.messages.sentences import shortage_hint
from tests.support import append


def test_a_short_replan_leads_with_the_hint_and_history_shows_the_share_met(pelln, tmp_path):
    (case := tmp_path / "case").mkdir()
    append(case / "settings.csv", "setting,value", "vehicle_capacity_kg,100")
    append(case / "items.csv", "item,weight_kg,per_person", "rice,1,1")
    append(case / "sites.csv", "site,population", "Ash,40")
    append(case / "centres.csv", "centre", "North")
    append(case / "roads.csv", "origin,destination,minutes", "North,Ash,10")
    append(case / "stock.csv", "place,item,initial", "North,rice,30")
    assert pelln("replan", case).stdout.splitlines()[0].endswith(shortage_hint())
    pelln("replan", case, "--set", "allow_shortage=true")
    assert "75%" in pelln("history", case).stdout
    plans = json.loads(pelln("history", case, "--json").stdout)["plans"]
    assert [row["share_met"] for row in plans] == [None, 0.75]
