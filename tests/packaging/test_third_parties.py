"""What a stranger does: start from `tmh new-plugin`, or from the example in plain Python."""

import pytest
from typer.testing import CliRunner

from tmh_core.cli._app import build_app


def test_a_new_plugin_installs_and_conforms(environment_with_core):
    environment = environment_with_core()
    assert "pip install -e ./my-queue\n" in environment.tmh("new-plugin", "my-queue")[0]
    environment.borrow("hatchling", "editables", "pytest")
    environment.install("--editable", "./my-queue")
    assert "my-queue" in environment.tmh("solvers")[0]
    assert environment.tmh("check", "my-queue")[0].endswith("1 passed, 0 failed\n")
    assert "1 passed" in environment.run("python", "-m", "pytest", "my-queue", "-k", "worked_examples")[0]


def test_the_example_in_plain_python_passes_its_own_tests(environment_with_core, sources, build):
    environment, example = environment_with_core(), sources / "examples" / "tmh_heapq"
    environment.borrow("pytest")
    environment.install(build(example)[1])
    output, _ = environment.run("python", "-Bm", "pytest", "-v", "-p", "no:cacheprovider", example)
    assert "[python-heapq-counters_and_trace] PASSED" in output


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../up", "cannot name a package"),
        ("2fast", "cannot name a package"),
        ("my queue", "cannot name a package"),
        ("class", "is reserved"),
        ("tmh-auto", "is reserved"),
        ("heapq", "has a module heapq already"),
        ("tmh-core", "has a module tmh_core already"),
        ("dkr", "tmh-heaps has a solver 'dkr' already"),
        ("taken", "exists already"),
    ],
)
def test_a_name_that_would_not_work_is_refused(name, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").mkdir()
    result = CliRunner().invoke(build_app(), ["new-plugin", name])
    assert result.exit_code == 1
    assert message in result.output
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]
