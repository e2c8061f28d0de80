"""The manual's Python examples run, and its links lead somewhere."""

import re
from pathlib import Path

import plotly.graph_objects
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_turn(page, monkeypatch):
    figures, names = [], {}
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(plotly.graph_objects.Figure, "show", lambda figure: figures.append(figure))
    for example in examples(page):
        exec(compile(example, str(page), "exec"), names)
    assert len(figures) == "".join(examples(page)).count(".show()")
    assert all(len(figure.data[0].x) > 10 for figure in figures)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
