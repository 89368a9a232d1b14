"""Each page's examples are run in order, in a folder that holds small files under the names that the manual uses."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from cpuebook import simulate_fishery, simulate_seascape
from cpuebook.cli import main
from cpuebook.papers.catalogue import find_report
from cpuebook.publish import execute as executing
from cpuebook.publish.parameters import checked
from cpuebook.sources import shipped

PAGES = [shipped() / "README.md", *sorted((shipped() / "docs").glob("*.md"))]
# The others take long and have tests of their own, so only their options and parameters are checked here.
QUICK_COMMANDS = {"check", "index", "init", "report", "rerun", "sample", "spatial"}
QUICK_REPORTS = {"index", "sailfish-rbs"}


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, sea = tmp_path_factory.mktemp("examples"), simulate_seascape(years=3)
    tournaments = find_report("sailfish-rbs")[1].records().query("year >= 2009")
    tables = {
        "sets.csv": simulate_fishery(years=8, patchiness=0.3).records,
        "tows.csv": sea.records,
        "grid.csv": sea.grid,
        "tournaments.csv": tournaments,
        "tournaments-2024.csv": tournaments.eval("year = year + 11").query("year <= 2024"),
        "tournaments-2025.csv": tournaments.eval("year = year + 11"),
    }
    for name, table in tables.items():
        table.to_csv(folder / name, index=False)
    return folder


@pytest.fixture
def workplace(files, quick_reports, tmp_path, monkeypatch):
    def execute(notebook, parameters, *rest, **more):
        return (
            run(notebook, parameters, *rest, **more)
            if notebook.stem in QUICK_REPORTS
            else checked(notebook, parameters)
        )

    run = executing.execute
    monkeypatch.setattr(executing, "execute", execute)
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "work"))


def run_commands(block):
    for line in re.findall(r"(?m)^(?:\$ )?(?:\S*cpuebook|python3 run\.py(?! test)) (.*)", block.replace("\\\n", " ")):
        name, *arguments = shlex.split(line, comments=True)
        if name in QUICK_COMMANDS:
            result = CliRunner().invoke(main, [name, *arguments], catch_exceptions=False)
            assert result.exit_code == 0, f"cpuebook {line}\n{result.output}"
        else:
            main.get_command(None, name).make_context(name, arguments)


def run_r(script):
    Path("example.R").write_text(script)
    if not shutil.which("Rscript"):
        pytest.skip("the page's R needs R")
    result = subprocess.run(["Rscript", "example.R"], capture_output=True, text=True)
    if "there is no package called" in result.stderr:
        pytest.skip("the page's R needs lme4 and emmeans")
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_the_examples_run(page, workplace):
    if page.stem == "README":  # whose reader has no files
        for file in Path().iterdir():
            file.unlink()
    variables = {}
    for language, block in blocks(page):
        if language == "python":
            exec(compile(block, page.name, "exec"), variables)
        elif language in ("console", "bash", "sh"):
            run_commands(block)
        elif language == "r":
            run_r(block)
