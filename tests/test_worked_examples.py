"""The worked examples in the packages' docstrings print what they say."""

import doctest
import importlib

import pytest


@pytest.mark.parametrize("package", ["h2grid.algebra", "h2grid.opf.hourly"])
def test_the_example_prints_what_the_docstring_says(package):
    failed, attempted = doctest.testmod(importlib.import_module(package))
    assert attempted > 0
    assert failed == 0
