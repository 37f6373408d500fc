"""The page of the Python API, held against the packages."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from tests.promises.interface import METHODS_OF_CLASSES, PACKAGES

DOCS = Path(__file__).parents[2] / "docs"
_, *PARTS = re.split(r"^## `(.*)`$", (DOCS / "api.md").read_text(encoding="utf-8"), flags=re.MULTILINE)
SECTIONS = dict(zip(PARTS[::2], PARTS[1::2], strict=True))


@pytest.mark.parametrize("package", sorted({*PACKAGES, *SECTIONS}))
def test_the_page_lists_just_the_public_names_and_members_that_exist(package):
    module, rows = import_module(package), re.findall(r"^\| `(\w+)` \|(.*)", SECTIONS[package], re.MULTILINE)
    assert sorted(name for name, _ in rows) == sorted(module.__all__)
    for name, text in rows:
        owner, members = getattr(module, name), set(re.findall(r"`\.(\w+)", text))
        assert members <= {*dir(owner), *getattr(owner, "__dataclass_fields__", ())}, name
        assert members >= set(METHODS_OF_CLASSES.get(name, ())), name


def test_the_manuals_examples_import_only_public_names():
    pages = [DOCS.parent / "README.md", *DOCS.glob("*.md")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    imports = re.findall(r"^from ((?:mecs_tasks|pipeline)\S*) import (.*)", text, re.MULTILINE)
    assert imports
    for package, names in imports:
        assert package in PACKAGES and set(names.split(", ")) <= set(import_module(package).__all__)
