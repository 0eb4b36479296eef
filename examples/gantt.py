"""Solve the example plant and draw its likely plan: python examples/gantt.py docs/gantt.png"""

import sys
from datetime import datetime
from pathlib import Path

from matplotlib.figure import Figure

from tankline_client import Client, Search, load_problem, local_server
from tankline_client.plots import plot_gantt

problem = load_problem(Path(__file__).with_name("creamery.json"))
with local_server() as server, Client(server.address) as client:
    schedule = client.solve(problem, search=Search(seed=1, max_generations=50)).schedule

figure = Figure(figsize=(12, 4.2))
# The first sixteen hours, so that every bar has room for its number.
plot_gantt(figure.add_subplot(), problem, schedule, start=datetime(2027, 1, 4, 6), window=(0, 16 * 60))
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "gantt.png", dpi=130, bbox_inches="tight")
