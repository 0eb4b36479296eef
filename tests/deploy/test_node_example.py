import json
import re
import subprocess
from pathlib import Path

from tankline_client import load_problem, to_json
from tests.problems import dairy

EXAMPLES = Path(__file__).parents[2] / "examples"


def solve(file, server):
    assert (EXAMPLES / "node" / "node_modules").is_dir(), "run scripts/install_test_tools.sh"
    command = ["node", EXAMPLES / "node" / "solve.js", file, server.address, "0.5"]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_node_streams_a_solve_from_the_proto_files_alone(server, client):
    result = solve(EXAMPLES / "creamery.json", server)

    assert result.returncode == 0, result.stderr
    objectives = [float(text) for text in re.findall(r"objective (\S+)", result.stdout)]
    assert len(objectives) >= 2 and objectives == sorted(objectives, reverse=True)
    assert "stopped: STOP_REASON_TIME_LIMIT" in result.stdout
    # The same score in Python shows that no field of the plant was lost on the way through JavaScript.
    sequence = json.loads(result.stdout.partition("sequence: ")[2])
    scored = client.evaluate(load_problem(EXAMPLES / "creamery.json"), sequence)
    assert abs(scored.objective - objectives[-1]) < 0.001


def test_node_shows_the_servers_refusal(server, tmp_path):
    problem = dairy()
    problem.products[3].operations[1].duration.low = 1000
    (tmp_path / "plant.json").write_text(to_json(problem))

    result = solve(tmp_path / "plant.json", server)

    assert result.returncode == 1 and "Yoghurt on Ferment" in result.stderr
