"""The examples of the README and the docs run, and their links lead somewhere."""

import re
import shlex
from collections import defaultdict
from urllib.parse import unquote

import matplotlib.pyplot as plt
import pytest
from conftest import ROOT

from rdmulti.cli import main

MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [*MANUAL, ROOT / "data" / "README.md", *sorted(ROOT.glob("vignettes/**/*.md"))]
FENCE = re.compile(r"^```(\w*)[^\n]*\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    """Each block's code, after enough empty lines to keep its line numbers."""
    text = page.read_text(encoding="utf-8")
    found = (match for match in FENCE.finditer(text) if match[1] == language)
    return ["\n" * text.count("\n", 0, match.start(2)) + match[2] for match in found]


def commands(page):
    """The arguments of each line that calls rdmulti."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("rdmulti ")]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def broken_links(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^()\s]+)\)", text):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        checkable = anchor and target.suffix == ".md"
        if not target.exists() or (checkable and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", [page for page in MANUAL if blocks(page, "python")], ids=name)
@pytest.mark.release
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    try:
        for code in blocks(page, "python"):
            exec(compile(code, page, "exec"), namespace)
    finally:
        plt.close("all")


def test_the_readmes_first_command_is_its_recommended_call(capsys):
    command = blocks(ROOT / "README.md", "bash")[0].partition(".venv/bin/rdmulti ")[2]
    assert main(shlex.split(command)) == 0
    printed = capsys.readouterr()
    (code,) = blocks(ROOT / "README.md", "python")
    namespace = {}
    exec(code.partition("print(res.summary())")[0], namespace)
    res = namespace["res"]
    assert res.method == "dr-drift" and not printed.err
    assert printed.out.partition("Notes:\n[1]")[0] in str(res.summary())


def test_the_functions_that_the_method_names_exist():
    """Each is written `module.function` or `Class.member`."""
    scopes = defaultdict(set)
    for path in ROOT.glob("rdmulti/**/*.py"):
        scopes[path.parent.name].add(path.stem)
        source = path.read_text(encoding="utf-8")
        scopes[path.stem] |= set(re.findall(r"^(?:def|class) (\w+)", source, re.MULTILINE))
        for owner, body in re.findall(r"^class (\w+)(.*?)(?=^\w|\Z)", source, re.M | re.S):
            scopes[owner] |= set(re.findall(r"def (\w+)", body))
    named = re.findall(r"`(?:\w+\.)?(\w+)\.(\w+)`", prose(ROOT / "docs" / "method.md"))
    assert len(named) > 20
    assert [f"{scope}.{member}" for scope, member in named if member not in scopes[scope]] == []


def test_the_readme_lists_every_page():
    readme = prose(ROOT / "README.md").partition("## Documentation")[2]
    assert [name(page) for page in MANUAL[1:] if f"({name(page)})" not in readme] == []


@pytest.mark.parametrize("page", [page for page in MANUAL if commands(page)], ids=name)
@pytest.mark.release
def test_shell_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for words in commands(page):
        status = main(words)
        printed = capsys.readouterr()
        assert status == 0 and printed.out, f"rdmulti {shlex.join(words)}\n{printed.err}"


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_relative_links_resolve(page):
    assert broken_links(page) == []


def test_every_vignette_is_rendered_and_listed():
    folder = ROOT / "vignettes"
    sources = [*folder.glob("*.py"), *folder.glob("*.Rmd")]
    assert {path.stem for path in sources} == {path.stem for path in folder.glob("rendered/*.md")}
    index = prose(folder / "README.md")
    assert sources and all(f"(rendered/{path.stem}.md)" in index for path in sources)


def test_the_readers_find_examples_and_faults(tmp_path):
    """Were they to find nothing, the tests above would pass on any page."""
    page = tmp_path / "page.md"
    page.write_text(
        "# A `b`, c\n[1](page.md#a-b-c) [2](#d) ![3](gone.png) [4](https://example.org) `[5](e)`\n"
        "```python\nf[6](g)\n```\n"
        '```sh\nls\nrdmulti fit "y ~ x" \\\n  --json  # a remark\n```\n'
    )
    assert broken_links(page) == ["#d", "gone.png"]
    assert blocks(page, "python") == ["\n\n\nf[6](g)\n"]
    assert commands(page) == [["fit", "y ~ x", "--json"]]
