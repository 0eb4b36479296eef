"""Solve the made-up cosmetics works and draw its safe plan: python examples/gantt.py docs/gantt.png"""

import sys
from datetime import datetime
from pathlib import Path

from matplotlib.figure import Figure

from tankline_client import Client, Goal, Objective, Plan, Search, load_problem, local_server
from tankline_client.plots import plot_gantt

problem = load_problem(Path(__file__).with_name("cosmetics.json"))
with local_server() as server, Client(server.address) as client:
    objective = Objective(goal=Goal.GOAL_SAFE_MAKESPAN)
    schedule = client.solve(problem, objective=objective, search=Search(seed=1, max_generations=50)).schedule

figure = Figure(figsize=(12, 5.4))
plot_gantt(figure.add_subplot(), problem, schedule, plan=Plan.PLAN_SAFE, start=datetime(2027, 1, 4, 6))
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "gantt.png", dpi=130, bbox_inches="tight")
