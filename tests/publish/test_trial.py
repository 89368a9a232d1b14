"""A file is checked against a report by the report's own reading of it."""

import pandas as pd
import pytest

from cpuebook import InputError, run_report
from cpuebook.papers.catalogue import find_report
from cpuebook.publish.trial import inspect_for_report

TASK_2 = pd.DataFrame({"YearC": [2001, 2002, 2003], "FleetID": "012JP00", "GearGrpCode": "LL", "TimePeriodID": 2})
TASK_2 = TASK_2.assign(SquareTypeCode="5x5", QuadID=3, Lat=10, Lon=25, Eff1=40000, Eff1Type="NO.HOOKS")
TASK_2 = TASK_2.assign(CatchUnit="nr", BET=245)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cpuebook.present.render.png", lambda *_: b"")


@pytest.fixture(scope="module")
def tournaments():
    return find_report("sailfish-rbs")[1].records().query("year > 2011")


def test_an_agency_s_file_is_accepted_in_silence(capsys, tmp_path):
    TASK_2.to_csv("t2.csv", index=False)
    records, problems = inspect_for_report("bigeye-joint", "t2.csv")
    assert (problems, records["fleet"].unique().tolist(), records["bet"].sum()) == ([], ["Japan"], 735)
    assert capsys.readouterr().out == ""
    assert [path.name for path in tmp_path.iterdir()] == ["t2.csv"]


def test_a_folder_of_noaa_s_files_is_accepted(shared):
    records, problems = inspect_for_report("sailfish-mrfss", [shared / "data/mrip/*_198[34]1.*"])
    assert (problems, sorted(records["year"].unique())) == ([], [1983, 1984])


def test_the_problems_are_those_that_stop_a_run(tournaments, quick_reports):
    tournaments.rename(columns={"boats": "Fleet"}).assign(month=13).to_csv("rbs.csv", index=False)
    _, problems = inspect_for_report("sailfish-rbs", "rbs.csv")
    with pytest.raises(InputError) as error:
        run_report("sailfish-rbs", "out", {"data": "rbs.csv"})
    assert len(problems) == 2 and problems == str(error.value).split("\n- ")[1:]
    assert len(inspect_for_report("sailfish-rbs", "rbs.csv", columns={"boats": "Fleet"})[1]) == 1


def test_what_a_paper_s_report_refuses_as_it_reads_is_a_problem():
    trips = find_report("red-grouper-vertical-line")[1].records()[:50]
    trips.assign(gear="trap").to_csv("trips.csv", index=False)
    (problem,) = inspect_for_report("red-grouper-vertical-line", "trips.csv")[1]
    assert "the gear 'trap'" in problem


def test_an_analyst_s_own_codes_are_named_with_the_parameter_to_change(tournaments):
    tournaments.assign(area="Keys", target="SAI").to_csv("rbs.csv", index=False)
    records, problems = inspect_for_report("sailfish-rbs", "rbs.csv")
    assert not problems and "a later step would stop" in records.attrs["notes"][-1]
    with pytest.raises(InputError, match="'area' holds 'Keys'.*'target' holds 'SAI'.*-p filters.*depend on 'filters':"):
        run_report("sailfish-rbs", "out", {"data": "rbs.csv"}, formats=[])
