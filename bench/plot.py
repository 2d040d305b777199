# SPDX-License-Identifier: MIT
"""Plots the benchmark's ratios of speeds beside their targets."""

from pathlib import Path

from matplotlib.figure import Figure as Canvas  # type: ignore

from measures import Figure


def write(figures: list[Figure], path: Path) -> None:
    plotted = [figure for figure in figures if figure.plot_label]
    canvas = Canvas(figsize=(7, 0.9 + 0.32 * len(plotted)), layout='tight')
    axes = canvas.subplots()

    colors = ['#4878a8' if figure.meets_target() else '#c0504d' for figure in plotted]
    axes.barh([figure.plot_label for figure in plotted],
              [figure.value - 1 for figure in plotted], left=1, color=colors)
    for row, figure in enumerate(plotted):
        axes.annotate(f'{figure.value:.3g}x', (max(figure.value, 1), row), (4, 0),
                      textcoords='offset points', verticalalignment='center')

    targets = [(figure.at_least, row) for row, figure in enumerate(plotted) if figure.at_least]
    axes.scatter([x for x, _ in targets], [y for _, y in targets],
                 marker='|', s=250, color='black', label='target', zorder=3)
    axes.set_xscale('log')
    axes.set_xlabel('times as fast')
    axes.use_sticky_edges = False
    axes.margins(x=0.15)
    axes.invert_yaxis()
    axes.legend(loc='lower right')
    canvas.savefig(path, dpi=100)
