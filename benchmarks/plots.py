"""Figures as pictures."""

from pathlib import Path

from matplotlib.figure import Figure
from tables import MISS, RATIOS, read_rows, read_times


def plot_ratios(page: str, path: Path) -> None:
    """Draws the page's rows that set Fillz beside a peer, if it has any."""
    if not (rows := read_rows(page, RATIOS)):
        return
    figure = Figure(figsize=(10, 1 + 0.18 * len(rows)), layout="constrained")
    axes = figure.subplots()
    places = range(len(rows))
    ratios, musts = ([read_times(row[name]) for row in rows] for name in ("As fast", "Must"))
    colours = ["tab:red" if MISS in row["As fast"] else "tab:blue" for row in rows]
    axes.barh(places, [ratio - 1 for ratio in ratios], left=1, color=colours)
    axes.scatter(musts, places, marker="|", color="black", label="target")
    labels = [f"{row['Work']} · {row['Beside']}".replace("`", "") for row in rows]
    axes.set_yticks(places, labels, size=8)
    axes.set(xscale="log", xlabel="times as fast as the peer", ylim=(len(rows), -1))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=100)


def plot_sweeps(sweeps: dict[str, dict[int, dict[str, float]]], path: Path) -> None:
    columns = min(4, len(sweeps))
    rows = -(-len(sweeps) // columns)
    figure = Figure(figsize=(1 + 2.7 * columns, 2.8 * rows), layout="constrained")
    for place, (name, sweep) in enumerate(sweeps.items(), start=1):
        axes = figure.add_subplot(rows, columns, place, title=name, xscale="log", yscale="log")
        for contender in next(iter(sweep.values())):
            milliseconds = [1000 * point[contender] for point in sweep.values()]
            style = "--" if contender[0].isupper() else ":" if contender == "auto" else "-"
            axes.plot([(limit + 1) / 2 for limit in sweep], milliseconds, style, label=contender)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    figure.supxlabel("mean run")
    figure.supylabel("ms a call")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=100)
