"""Runs each page's examples in order, in an empty folder, and checks what the pages point to.

`<!-- not run: reason -->` before a block skips it, and `<!-- file: NAME -->` writes it to a file.
Each line of a block marked `<!-- printed -->` must be in the output of the one before.
"""

import os
import re
import runpy
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

import precess
from precess.cli.file_kinds import json_schema

CHECKOUT = Path(__file__).parents[1]
PAGES = [
    CHECKOUT / "README.md",
    CHECKOUT / "CONTRIBUTING.md",
    *sorted((CHECKOUT / "docs").glob("*.md")),
]
MARK = r"<!-- (not run|file|printed)(?:: ([^\n]*?))? -->\n"
BLOCK = re.compile(rf"^(?:{MARK})?```(\w+)\n(.*?)^```$", re.M | re.S)
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def read(page):
    return page.read_text(encoding="utf-8")


def steps(page):
    blocks = BLOCK.findall(read(page))
    return [b for b in blocks if b[0] in ("file", "printed") or (not b[0] and b[2] in RUNNERS)]


@pytest.mark.parametrize("page", [*filter(steps, PAGES)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    output = ""
    for mark, name, language, text in steps(page):
        if mark == "file":
            (tmp_path / name).write_text(text, encoding="utf-8")
            continue
        if mark == "printed":
            assert [line for line in text.splitlines() if line not in output] == [], output
            continue
        outcome = subprocess.run(
            [*RUNNERS[language], text],
            cwd=tmp_path,
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
        )
        assert outcome.returncode == 0, f"{text}\n{outcome.stdout}\n{outcome.stderr}"
        assert "Traceback" not in outcome.stderr
        output = outcome.stdout + outcome.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.M)
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in read(PAGES[0])] == []


def test_the_tables_of_columns_and_events_are_the_declared_ones():
    tables = runpy.run_path(str(CHECKOUT / "docs" / "tables.py"))
    assert tables["rewritten"](read(tables["PAGE"])) == read(tables["PAGE"]), "run docs/tables.py"


def test_the_drawings_are_those_of_the_present_geometry():
    for name, draw in runpy.run_path(str(CHECKOUT / "docs" / "drawings.py"))["DRAWINGS"].items():
        assert draw() == read(CHECKOUT / "docs" / name), "run docs/drawings.py"


def test_every_safety_requirement_has_the_tests_that_its_page_names():
    shown = defaultdict(set)
    for path in (CHECKOUT / "tests").rglob("test_*.py"):
        for ids in re.findall(r"mark\.requirement\((.*?)\)", read(path)):
            for name in re.findall(r"R\d+", ids):
                shown[name].add(path.name)
    rows = re.findall(r"^\| (R\d+) \|.*\|(.*)\|$", read(CHECKOUT / "docs" / "safety.md"), re.M)
    named = {name: set(re.findall(r"test_\w+\.py", tests)) for name, tests in rows}
    assert named == shown and all(named.values())


def test_every_public_name_is_listed():
    listing = read(CHECKOUT / "docs" / "api.md")
    assert [name for name in precess.__all__ if f"`{name}" not in listing] == []


@pytest.mark.parametrize("kind", ["scenario", "rig", "study", "campaign"])
def test_every_key_is_documented(kind):
    schema = json_schema(kind)
    sections = {**schema.get("$defs", {}), kind: schema}
    sections.pop("PlanSettings", None)  # only the planner writes one
    keys = {key for section in sections.values() for key in section.get("properties", ())}
    words = set(re.findall(r"\w+", "".join(map(read, PAGES))))
    assert keys - words == set()
