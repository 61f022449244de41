"""The Python and shell blocks of the README and the docs run, each page's in order, in an empty folder.

A comment above a fence says what a block needs: `<!-- needs: data -->` the public files, in $RAYCOVER_DATA;
`<!-- needs: cluster -->` a cluster or a person, and `<!-- needs: checkout -->` make, pip or git. The last two kinds
are not run, but their Python is compiled and their raycover commands are parsed.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

from raycover.cli import main
from raycover.cli.flags import OPTIONS
from raycover.cli.parser import parse

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"(?:<!-- needs: (\w+) -->\s*?)?^( *)```(\w*)\n(.*?)^\2```", re.MULTILINE | re.DOTALL)
PLAIN_COMMAND = re.compile(r"^(raycover [^|<>&;$*`\\\n]*)$", re.MULTILINE)
PYTHON, SHELL = ("python", "pycon"), ("sh", "bash", "shell")


class Block(NamedTuple):
    needs: str | None
    language: str
    code: str
    place: str


def blocks(page, *needs):
    text = page.read_text(encoding="utf-8")
    found = [
        Block(match[1], match[3], textwrap.dedent(match[4]), f"{page.name}:{len(text[: match.start(4)].splitlines())}")
        for match in FENCE.finditer(text)
    ]
    assert {block.needs for block in found} <= {None, "data", "cluster", "checkout"}
    return [block for block in found if block.language in PYTHON + SHELL and block.needs in needs]


def pages_with(*needs):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, *needs)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name in ("examples", "configs"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def run_shell(block):
    """A plain raycover command runs in this process, which saves seconds of imports. The rest is left to bash."""
    for piece in filter(str.strip, PLAIN_COMMAND.split(block.code)):
        if PLAIN_COMMAND.fullmatch(piece):
            assert main(shlex.split(piece, comments=True)[1:]) == 0, f"{block.place}: {piece}"
        else:
            done = subprocess.run(["bash", "-e", "-c", piece], capture_output=True, text=True, timeout=900)
            assert done.returncode == 0, f"{block.place}: {done.stderr}"


def run(blocks):
    namespace = {"__name__": "__main__"}
    for block in blocks:
        if block.language in SHELL:
            run_shell(block)
        elif ">>> " in block.code:
            test = doctest.DocTestParser().get_doctest(block.code, namespace, block.place, block.place, 0)
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert runner.run(test, clear_globs=False).failed == 0, block.place
            namespace = test.globs
        else:
            exec(compile(block.code, block.place, "exec"), namespace)


@pytest.mark.parametrize("page", pages_with(None, "data"))
def test_the_blocks_run(page, request, monkeypatch, clusters):
    clusters(2)  # a running Ray, which the blocks join
    needs = [None]
    if blocks(page, "data"):
        try:
            monkeypatch.setenv("RAYCOVER_DATA", str(request.getfixturevalue("data")))
            needs.append("data")
        except pytest.skip.Exception:
            run(blocks(page, None))
            raise
    run(blocks(page, *needs))


@pytest.mark.parametrize("page", pages_with("cluster", "checkout"))
def test_the_other_blocks_parse(page):
    for block in blocks(page, "cluster", "checkout"):
        if block.language in PYTHON:
            compile(block.code, block.place, "exec")
        else:
            for words in re.findall(r"(?:^|-- |\| |bin/)raycover ([^|>&;\n]*)", block.code.replace("\\\n", ""), re.M):
                parse(shlex.split(words, comments=True))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", FENCE.sub("", page.read_text(encoding="utf-8"))):
        assert (page.parent / target).exists(), target


def test_every_flag_is_documented():
    text = (ROOT / "docs" / "cli.md").read_text(encoding="utf-8")
    assert [
        option.flag for option in OPTIONS if not re.search(f"`(--no-|--|-){option.flag.lstrip('-')}[` ]", text)
    ] == []
