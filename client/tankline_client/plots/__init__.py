"""The report's charts, each drawn on a matplotlib axis. Importing this loads matplotlib."""

from tankline_client.plots._curves import plot_convergence, plot_makespan, plot_sweep
from tankline_client.plots._front import plot_trade_off
from tankline_client.plots._gantt import plot_gantt

__all__ = ["plot_convergence", "plot_gantt", "plot_makespan", "plot_sweep", "plot_trade_off"]
