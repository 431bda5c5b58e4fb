"""A session's figures as pictures."""

from pathlib import Path

from harness import Row, Session
from matplotlib.figure import Figure


def plot_ratios(rows: list[Row], path: Path) -> None:
    figure = Figure(figsize=(9, 1 + 0.24 * len(rows)), layout="constrained")
    axes = figure.subplots()
    places = range(len(rows))
    colours = ["tab:blue" if row.is_met else "tab:red" for row in rows]
    axes.barh(places, [row.ratio - 1 for row in rows], left=1, color=colours)
    axes.scatter([row.must for row in rows], places, marker="|", color="black", label="target")
    axes.set_yticks(places, [f"{row.work} · {row.peer}".replace("`", "") for row in rows], size=8)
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
            style = "--" if contender in ("NumPy", "SciPy") else ":" if contender == "auto" else "-"
            axes.plot([(limit + 1) / 2 for limit in sweep], milliseconds, style, label=contender)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    figure.supxlabel("mean run")
    figure.supylabel("ms a call")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=100)


def plot(session: Session, folder: Path) -> None:
    # The sweeps have a picture of their own.
    if rows := [row for row in session.rows if not row.work.startswith(tuple(session.sweeps))]:
        plot_ratios(rows, folder / "ratios.png")
    if session.sweeps:
        plot_sweeps(session.sweeps, folder / "sweeps.png")
