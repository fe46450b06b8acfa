"""Figures. Each function draws on the `ax` it is given, or on a new pyplot figure."""

from bblp.plots.costs import plot_costs
from bblp.plots.fractional import plot_z
from bblp.plots.networks import plot_network, plot_online_and_offline
from bblp.plots.ratios import plot_ratios

__all__ = ["plot_costs", "plot_network", "plot_online_and_offline", "plot_ratios", "plot_z"]
