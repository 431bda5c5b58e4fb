"""Finds the benchmarks: each function `bench_NAME(session)` of each module in sections/.

A module is a section of the manual. The first line of its docstring is the section's title, and
the rest describes its data and its peers. A module loads only if it runs, as do its peers.

A section may also have a folder of its name beside sections/, as jobs/ is. Each module there is a
benchmark, which the section's `bench(module, session)` runs. Its docstring adds to the description.
"""

import ast
import importlib
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from harness import Session

PREFIX = "bench_"


@dataclass
class Section:
    name: str
    title: str
    description: str
    benchmarks: list[str]
    # The benchmarks that are modules of the section's folder.
    modules: list[str]

    def load(self) -> ModuleType:
        return importlib.import_module(f"sections.{self.name}")

    def run(self, benchmark: str, session: Session) -> None:
        if benchmark in self.modules:
            self.load().bench(importlib.import_module(f"{self.name}.{benchmark}"), session)
        else:
            getattr(self.load(), PREFIX + benchmark)(session)


def _read(path: Path) -> Section:
    module = ast.parse(path.read_text())
    title, _, description = (ast.get_docstring(module) or path.stem).partition("\n")
    functions = [node.name for node in module.body if isinstance(node, ast.FunctionDef)]
    benchmarks = [name.removeprefix(PREFIX) for name in functions if name.startswith(PREFIX)]
    files = sorted(path.parents[1].glob(f"{path.stem}/[!_]*.py"))
    texts = [description.strip(), *(ast.get_docstring(ast.parse(f.read_text())) for f in files)]
    description, modules = "\n\n".join(filter(None, texts)), [file.stem for file in files]
    return Section(path.stem, title.removesuffix("."), description, benchmarks + modules, modules)


SECTIONS = {
    path.stem: _read(path) for path in sorted(Path(__file__).parent.glob("sections/[!_]*.py"))
}


def select(names: list[str]) -> list[tuple[Section, list[str]]]:
    """Each section that is named or holds a named benchmark, with the benchmarks to run."""
    chosen = [
        (section, [one for one in section.benchmarks if one in names or section.name in names])
        for section in SECTIONS.values()
    ]
    return [(section, benchmarks) for section, benchmarks in chosen if benchmarks]
