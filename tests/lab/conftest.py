import heapq

import numpy as np
import pytest
from typer.testing import CliRunner

from tmh_core.cli._app import build_app
from tmh_core.engine import Engine
from tmh_core.kernels import init
from tmh_core.plugin import Solver


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `tmh` in a folder of its own, and checks the exit code."""
    monkeypatch.chdir(tmp_path)
    app = build_app()

    def run(line, *more, code=0):
        result = CliRunner().invoke(app, [*line.split(), *map(str, more)], env={"COLUMNS": "200"})
        assert result.exit_code == code, result.output
        assert "unexpected" not in result.output
        return result

    return run


class PlainDijkstra(Engine):
    def search(self, sources, target, cutoff):
        star, labels = self.network.star, self.labels
        labels.touched_count[0] = len(labels.distance)
        init(labels, sources)
        queue = [(0, source) for source in sources.tolist()]
        while queue:
            label, node = heapq.heappop(queue)
            for arc in range(star.first_out[node], star.first_out[node + 1]):
                head, candidate = star.head[arc], label + star.weight[arc]
                if candidate < labels.distance[head]:
                    labels.distance[head], labels.parent[head] = candidate, arc
                    heapq.heappush(queue, (candidate, head))
        labels.touched[:-1] = np.arange(len(labels.distance))
        labels.touched_count[0] = len(labels.distance)


@pytest.fixture
def solver_that():
    """Makes a solver that calls `after(engine)` at the end of each correct search."""

    def make(name, after=lambda engine: None, **description):
        class Altered(PlainDijkstra):
            def search(self, *arguments):
                super().search(*arguments)
                after(self)

        return Solver(name=name, summary=name, engine=Altered, **description)

    return make
