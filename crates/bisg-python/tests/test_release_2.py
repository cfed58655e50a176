"""What was written for release 2 of the package, or by it, still works. The README beside the frozen files lists them."""

import ast
import json
import runpy
import shutil
import sys

import bisg
import pytest
from support import ROOT, Terminal, write

FROZEN = ROOT / "crates/bisg/tests/release-2"
SCRIPT = FROZEN / "python/every_name.py"


@pytest.mark.parametrize("part", ["problems", "models", "races", "methods", "oracles", "faults"])
def test_its_script_runs(part):
    runpy.run_path(str(SCRIPT))[part]()


def test_its_script_opens_the_interface():
    program = write("live.py", f"import runpy; runpy.run_path({str(SCRIPT)!r})['in_terminal']()")
    with Terminal([sys.executable, program]) as terminal:
        terminal.wait_for("all runs ended")
        terminal.type("q")
        terminal.wait_for("It took 5 steps.")
        terminal.type("\n")
        terminal.wait_for("play/pause")
        terminal.type("q")
        assert terminal.status() == 0


def test_its_script_uses_every_name_and_keyword_that_it_had():
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text())))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    of_package = {node.attr for node in attributes if ast.unparse(node.value) == "bisg"}
    calls = [node for node in nodes if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)]
    keywords = {(call.func.attr, keyword.arg) for call in calls for keyword in call.keywords}
    for line in (FROZEN / "python/names.txt").read_text().splitlines():
        path, *own_keywords = line.split()
        owner, _, name = path.rpartition(".")
        assert name in ({node.attr for node in attributes} if owner else of_package), path
        assert {(name, keyword) for keyword in own_keywords} <= keywords, path


def test_its_session_with_a_python_plugin_resumes_and_repeats():
    shutil.copy(FROZEN / "sessions/python.bisg", ".")
    shutil.copy(FROZEN / "python/scripted.py", ".")
    race = bisg.open("python.bisg", plugins=["scripted.py"])
    old = json.loads((FROZEN / "sessions/python.json").read_text())["runs"]
    assert [(run.python, run.x.tolist()) for run in race.runs] == [("method", old[0]["x"]), ("oracle", old[1]["x"])]
    assert [run.iterations for run in race.resume(iterations=20).runs] == [20, 20]
    assert race.verify() is None
