"""The code of every notebook and manual page of release e34af24, kept in code/, runs against today's library."""

import ast
import re
from pathlib import Path

import pytest

from cpuebook import simulate_fishery

CODE = Path(__file__).parent / "code"
# Smaller settings, which still reach every cell.
LIGHTER = {
    "peels": 1,
    "replicates": 2,
    "clustering": {"centres": 30, "starts": 1, "repeats": 1},
    "knots": 12,
    "stage_knots": 10,
    "stages": {"Young": 85, "Old": 130},
}


def cells(path):
    """Each cell's tag and code."""
    return re.findall(r"(?ms)^# %% ?(\w*)\n(.*?)(?=^# %%|\Z)", path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("path", sorted(CODE.glob("*.txt")), ids=lambda path: path.stem)
def test_every_import_works(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    variables = {}
    exec(compile(ast.Module(imports, []), path.name, "exec"), variables)
    assert {name.asname or name.name for node in imports for name in node.names} <= variables.keys()


# The pages that sum up a built book are only imported, above.
@pytest.mark.parametrize("path", sorted(set(CODE.glob("*.txt")) - set(CODE.glob("page-*"))), ids=lambda path: path.stem)
def test_the_code_runs(path, tmp_path, monkeypatch, quick_reports):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cpuebook.present.render.png", lambda *_: b"")
    monkeypatch.setattr("cpuebook.reporting.page.display", lambda *_, **__: None)
    simulate_fishery(years=8, patchiness=0.3).records.to_csv("sets.csv", index=False)
    is_report = path.stem.startswith("report-")
    variables = {}
    for tag, code in cells(path):
        exec(compile(code, path.name, "exec"), variables)
        if tag == "parameters" and is_report:
            variables |= {name: value for name, value in LIGHTER.items() if name in variables} | {"out": "out"}
            if "bigeye" in path.stem:
                variables["years"] = [2010, 2019]
    assert Path("out", "index.csv").is_file() == is_report
