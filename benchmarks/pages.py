"""Writes a section's figures as a report, and into the manual."""

import os
import re
import time
from functools import cache
from importlib.metadata import packages_distributions, version
from pathlib import Path
from types import ModuleType

from catalog import Section
from harness import Session
from plots import plot_ratios
from tables import MEMORY, MISS, RATIOS, line, read_rows

ROOT = Path(__file__).parents[1]
PERFORMANCE = ROOT / "docs" / "performance.md"
HEADLINES = ["Work", "In and out", "Beside", "As fast"]
JOBS = ["Job", "What it does", "Beside", "Time", "As fast", "Memory", "As small"]


def clocks() -> tuple[float, float]:
    """The time on the wall, and the CPU time of all processes but this one and its children."""
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    return time.monotonic(), (user + nice + system) / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


def machine(start: tuple[float, float]) -> str:
    """Describes the machine, and how busy other work has kept it since `start`."""
    about = Path("/proc/cpuinfo").read_text()
    cpu = (re.findall(r"model name\s*: (.*)", about) or ["Unknown CPU"])[0]
    vectors = "AVX-512" if "avx512bw" in about else "AVX2" if "avx2" in about else "no AVX2"
    wall, others = clocks()
    taken = (others - start[1]) / (wall - start[0])
    sharing = f", of which other work took {taken:.1f}" * (taken >= 0.1)
    target = os.environ.get("FILLZ_TARGET", "host")
    return f"{cpu} with {vectors}, {os.cpu_count()} cores{sharing}; target `{target}`"


_distributions = cache(packages_distributions)


def peers(section: Section, session: Session) -> str:
    """The versions of the packages that the section's module imports."""
    modules = [item for item in vars(section.load()).values() if isinstance(item, ModuleType)]
    tops = {module.__name__.partition(".")[0] for module in modules} - {"fillz"}
    packages = {package for top in tops for package in _distributions().get(top, [])}
    return ", ".join(sorted({f"{name} {version(name)}" for name in packages} | session.versions))


def render(section: Section, session: Session, machine: str, for_manual: bool) -> str:
    # The table of ratios has no title, and so comes first.
    tables = sorted(session.tables.values(), key=lambda table: bool(table.title))
    parts = [
        f"### {section.title}\n",
        f"{section.description}\n",
        f"*{machine}; {peers(section, session)}.*\n",
        *(str(table) for table in tables if table.published or not for_manual),
    ]
    return "\n".join(parts)


def job_cells(job: dict[str, str], performance: str) -> list[str]:
    """A job's row of the README. Its name and what it does are the README's own words."""
    times = {row["Work"]: row for row in read_rows(performance, RATIOS)}.get(job["Job"])
    memory = {row["Job"]: row for row in read_rows(performance, MEMORY)}.get(job["Job"])
    figures = [job["Beside"], "not measured", "", "", ""]
    if times and memory:
        figures = [times["Beside"], times["A call"], times["As fast"]]
        figures += [memory["Peak"], memory["As small"]]
    return [job["Job"], job["What it does"], *(cell.removesuffix(MISS) for cell in figures)]


def with_current_headlines(readme: str, performance: str) -> str:
    """The README, with the figures in its two tables as the page of figures has them."""
    for job in read_rows(readme, JOBS):
        readme = readme.replace(line(list(job.values())), line(job_cells(job, performance)))
    rows = read_rows(performance, RATIOS)
    for headline in read_rows(readme, HEADLINES):
        # Which peer is the fastest may change, so the name alone must do where it is unique.
        found = [row for row in rows if row["Work"] == headline["Work"]]
        if len(found) > 1:
            found = [row for row in found if row["Beside"] == headline["Beside"]]
        if not found:
            raise LookupError(f"the README quotes a row that is not published: {headline['Work']}")
        cells = [found[0][column].removesuffix(MISS) for column in HEADLINES]
        readme = readme.replace(line(list(headline.values())), line(cells))
    return readme


def publish(section: Section, session: Session, machine: str) -> None:
    """Replaces the section's block on whichever page has it, or adds it to performance.md."""
    opening, closing = f"<!-- benchmarks/sections/{section.name}.py -->\n", "<!-- end -->\n"
    page = next((p for p in ROOT.glob("docs/*.md") if opening in p.read_text()), PERFORMANCE)
    before, found, rest = page.read_text().partition(opening)
    block = f"{opening}\n{render(section, session, machine, for_manual=True)}\n{closing}"
    page.write_text(before + "\n" * (not found) + block + rest.partition(closing)[2])

    plots = ROOT / "docs" / "plots"
    for name, draw in session.pictures.items():
        draw(plots / name)
    plot_ratios(PERFORMANCE.read_text(), plots / "ratios.png")


def publish_headlines() -> None:
    readme = ROOT / "README.md"
    readme.write_text(with_current_headlines(readme.read_text(), PERFORMANCE.read_text()))
