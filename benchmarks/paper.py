"""Repeat the five experiments of Geng and Gu's paper; print their tables and draw their plots."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from tankline_solver import warm_up

from .instances import fuzzy_reeves
from .paper_runs import EXPERIMENTS, Setup
from .table import print_table


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder with reeves-fuzzy/")
    parser.add_argument("--plots", type=Path, default=Path("results/paper.png"), help="the picture to write")
    parser.add_argument(
        "--runs", type=int, default=10, help="runs of each case; the settings take half as many"
    )
    options = parser.parse_args()
    if not (options.data / "reeves-fuzzy/best-known.csv").is_file():
        parser.error(f"--data: {options.data} has no reeves-fuzzy/best-known.csv")
    options.plots.parent.mkdir(parents=True, exist_ok=True)
    warm_up()
    setup, figure = Setup(fuzzy_reeves(options.data), options.runs), Figure((13, 7.5), layout="constrained")
    axes = figure.subplot_mosaic("aabbcc;dddeee")
    for experiment, axis in zip(EXPERIMENTS, axes.values(), strict=True):
        print_table(experiment.__name__.replace("_", " ").capitalize(), *experiment(setup, axis))
    figure.savefig(options.plots, dpi=90)


if __name__ == "__main__":
    main()
