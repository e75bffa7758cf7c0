"""The examples on the pages for contributors print what the pages say."""

import doctest

import pytest

from h2grid.common.files import PROJECT_DIR


@pytest.mark.parametrize("page", ["algebra.md", "ac-solver.md"])
def test_the_examples_print_what_the_page_says(page):
    failed, attempted = doctest.testfile(
        str(PROJECT_DIR / "docs" / page), module_relative=False, encoding="utf-8"
    )
    assert attempted > 0
    assert failed == 0
