"""Writes docs/python-reference.md from the docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import fillz
import fillz.jax
from fillz import _api, _kernels, _open

PAGE = Path(__file__).parents[1] / "docs" / "python-reference.md"
OPENING = """<!-- Generated from the docstrings by scripts/python_reference.py. -->

# Python reference

This page lists every public name of the package. [Python](python.md) lists the functions of NumPy
that take a Fillz array.
"""
STANDARD = """These names are in `fillz` too. [The Array API](array-api.md) says how they differ
from NumPy's."""
MODULES = [fillz.masks, fillz.labels, fillz.ndimage, fillz.tracks, fillz.codecs, fillz.jax]
# Users meet these classes as results, and never by name.
RESULTS = {
    "What `fillz.jit` returns": _kernels.JitFunction,
    "What `fillz.open` returns": _open.File,
}


def prose(name: str, item: Any) -> str:
    """The docstring as Markdown. Its examples are left to `help`."""
    if not item.__doc__:
        raise LookupError(f"the public name {name} has no docstring")
    paragraphs = []
    for paragraph in inspect.cleandoc(item.__doc__).split("\n\n"):
        heading, _, body = paragraph.partition("\n")
        if heading in ("Args:", "Raises:"):
            marker = "- Raises" if heading == "Raises:" else "-"
            body = re.sub(r"(?m)^(\w+):", rf"{marker} `\1`:", textwrap.dedent(body))
            paragraphs.append(re.sub(r"(?m)^ +", "  ", body))
        elif not heading.startswith(">>>"):
            paragraphs.append(paragraph)
    return "\n\n".join(paragraphs)


def call(name: str, item: Any) -> str:
    """The name and its parameters, without the annotations, which would drown them."""
    if not callable(item) or (inspect.isclass(item) and not inspect.isfunction(item.__init__)):
        return name
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(item).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def entry(name: str, item: Any) -> str:
    return f"- **`{call(name, item)}`**\n{textwrap.indent(prose(name, item), '  ')}\n"


def class_section(title: str, kind: type) -> str:
    inherited = {
        name for base in kind.__mro__ if base.__module__ == "builtins" for name in dir(base)
    }
    names = [name for name in dir(kind) if name[0] != "_" and name not in inherited]
    members = "".join(entry(name, getattr(kind, name)) for name in names)
    return f"### {title}\n\n{prose(title, kind)}\n" + f"\n{members}" * bool(members)


def module_sections(module: ModuleType) -> Iterator[str]:
    items = {name: getattr(module, name) for name in sorted(module.__all__)}
    yield f"## `{module.__name__}`\n\n{prose(module.__name__, module)}\n"
    classes = {name: item for name, item in items.items() if inspect.isclass(item)}
    functions = {name: item for name, item in items.items() if callable(item)}
    yield "".join(entry(name, item) for name, item in functions.items() if name not in classes)
    yield from (class_section(f"`{call(name, kind)}`", kind) for name, kind in classes.items())


def standard_sections() -> Iterator[str]:
    items = {
        name: item
        for name, item in sorted(vars(_api).items())
        if (name[0] != "_" or name == "__array_namespace_info__") and not inspect.ismodule(item)
    }
    constants = ", ".join(f"`{name}`" for name, item in items.items() if not callable(item))
    opening = f"{STANDARD} The dtypes and constants are {constants}."
    yield f"## The Array API namespace\n\n{textwrap.fill(opening, 100)}\n"
    yield "".join(entry(name, item) for name, item in items.items() if callable(item))


def page() -> str:
    sections = [
        OPENING,
        *module_sections(fillz),
        *(class_section(title, kind) for title, kind in RESULTS.items()),
        *(section for module in MODULES for section in module_sections(module)),
        *standard_sections(),
    ]
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page())
