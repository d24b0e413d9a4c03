"""The cache serves a plugin's kernel for exactly as long as nothing that went into it changes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import tmh_core

KERNEL = """
from tmh_core.kernels import kernel, start_at

from plugin.constants import LABEL

@kernel
def start(labels):
    start_at(labels, 0, LABEL)
"""

SCRIPT = """
import logging

from plugin.solver import start
from tmh_core.kernels import new_labels

logging.basicConfig(level=logging.INFO)
labels = new_labels(1, "int64")
start(labels)
print(labels.distance[0])
"""


def test_a_plugin_is_compiled_again_when_it_or_a_core_block_changes(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(tmh_core.__file__).parent, tmp_path / "tmh_core", ignore=ignored)
    (tmp_path / "plugin").mkdir()
    for name, text in {"__init__": "", "constants": "LABEL = 7", "solver": KERNEL}.items():
        (tmp_path / "plugin" / f"{name}.py").write_text(text)

    def run():
        """The label that the kernel sets, and whether it was compiled."""
        variables = os.environ | {"TMH_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-c", SCRIPT]
        done = subprocess.run(
            command, cwd=tmp_path, env=variables, capture_output=True, text=True, check=True
        )
        return int(done.stdout), "compiling plugin.solver.start" in done.stderr

    assert run() == (7, True)
    assert run() == (7, False)

    block = tmp_path / "tmh_core" / "kernels" / "_labels.py"
    block.write_text(block.read_text().replace("distance[node] = label\n", "distance[node] = label + 100\n"))
    assert run() == (107, True)

    (tmp_path / "plugin" / "constants.py").write_text("LABEL = 20")
    assert run() == (120, True)

    for file in (tmp_path / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:-100])
    assert run() == (120, True)


TWIN = """
from typing import Any, NamedTuple

from tmh_core.kernels import kernel

from shared import first

class Queue(NamedTuple):
    count: Any

@kernel
def count(queue):
    return first(queue)
"""


def test_two_plugins_may_give_their_queues_the_same_name(tmp_path):
    shared = "from tmh_core.kernels import block\n@block\ndef first(queue):\n    return queue[0]"
    for name, text in {"shared": shared, "one": TWIN, "other": TWIN}.items():
        (tmp_path / f"{name}.py").write_text(text)
    variables = os.environ | {"TMH_CACHE_DIR": str(tmp_path / "cache")}
    for names in (["one"], ["other"], ["one", "other", "one"]):
        script = "\n".join(f"import {name}; assert {name}.count({name}.Queue(7)) == 7" for name in names)
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=variables, check=True)
