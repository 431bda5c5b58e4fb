"""That every public name has a docstring, and that the manual's reference is current."""

import inspect
import pkgutil
import runpy

import pytest
from support import ROOT

import fillz

pytest.importorskip("jax")
SCRIPT = runpy.run_path(str(ROOT / "scripts/python_reference.py"))


def test_the_page_is_current():
    is_current = SCRIPT["PAGE"].read_text() == SCRIPT["page"]()
    assert is_current, "run `python scripts/python_reference.py`"


def test_every_public_module_is_on_the_page():
    public = {found.name for found in pkgutil.iter_modules(fillz.__path__) if found.name[0] != "_"}
    assert {f"fillz.{name}" for name in public} == {module.__name__ for module in SCRIPT["MODULES"]}


def test_no_name_is_public_by_accident():
    def public(module):
        return {name for name in vars(module) if name[0] != "_"}

    for package in fillz.jax, fillz.labels, fillz.masks, fillz.ndimage, fillz.tracks:
        assert public(package) == set(package.__all__)
    standard = {name for name in public(fillz._api) if not inspect.ismodule(getattr(fillz, name))}
    assert public(fillz) - standard - set(fillz.__all__) == {"TYPE_CHECKING", "find_spec", "jax"}


@pytest.mark.parametrize(
    "documented", [fillz.jit, fillz.sum, fillz.Array.to_numpy, fillz.Kernel, fillz.masks.iou]
)
def test_a_name_without_a_docstring_is_refused(documented, monkeypatch):
    monkeypatch.setattr(documented, "__doc__", None)
    with pytest.raises(LookupError, match=f"{documented.__name__}.* has no docstring"):
        SCRIPT["page"]()
