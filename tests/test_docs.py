"""Runs the examples in the README and the docs, each page from top to bottom in an empty folder.

Python blocks run in one namespace. In shell blocks, the `evdash` lines run (of `evdash serve`, only the flags
are checked). A block with title="name" becomes that file. A comment on the line before a block may say
"not run: why" or "fails".
"""

import re
import shlex
import shutil
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pytest
import typer.main

from evdash.cli import build_app, run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?: *<!-- (?P<note>[^\n]*) -->\n)?(?P<indent> *)```(?P<info>[^\n]*)\n(?P<text>.*?)^ *```$", re.M | re.S
)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


class Block(NamedTuple):
    line: int
    note: str
    language: str
    file: str | None
    text: str


def blocks(page):
    content = page.read_text(encoding="utf-8")
    for match in BLOCK.finditer(content):
        title = re.search(r'title="(.+?)"', match["info"])
        yield Block(
            line=content.count("\n", 0, match.start("text")),
            note=match["note"] or "",
            language=match["info"].partition(" ")[0],
            file=title and title[1],
            text=re.sub(f"^{match['indent']}", "", match["text"], flags=re.M),
        )


def commands(block):
    if block.language not in ("sh", "bash", "shell"):
        return []
    lines = block.text.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("evdash ")]


def flags_by_command():
    group = typer.main.get_command(build_app())
    return {
        name: {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        for name, command in group.commands.items()
    }


def run_page(page):
    namespace, flags = {"__name__": "example"}, flags_by_command()
    for block in blocks(page):
        place, skipped = f"{page.name}, line {block.line}", block.note.startswith("not run")
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            code = compile("\n" * block.line + block.text, page, "exec")
            if not skipped:
                exec(code, namespace)
        for name, *arguments in commands(block):
            if skipped or name == "serve":
                given = {argument.partition("=")[0] for argument in arguments if argument.startswith("--")}
                assert given <= flags[name] | {"--help"}, place
            else:
                assert run([name, *arguments]) == (2 if block.note == "fails" else 0), place


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EVDASH_DATA", str(tmp_path / "data"))
    return tmp_path


@every_page
def test_the_examples_run(page, empty_folder):
    run_page(page)


@pytest.mark.parametrize(
    "example",
    [
        "```python\nassert 1 == 2\n```",
        "```sh\nevdash solve missing.json\n```",
        "1. In a list:\n   ```sh\n   evdash serve --prot 80\n   ```",
        "<!-- fails -->\n```sh\nevdash --version\n```",
    ],
)
def test_a_wrong_example_is_caught(example, empty_folder):
    (empty_folder / "page.md").write_text(example)
    with pytest.raises(AssertionError):
        run_page(empty_folder / "page.md")


@every_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", file.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings], target


def test_the_reference_has_every_command_and_flag():
    parts = (part for page in PAGES for part in page.read_text("utf-8").split("\n## ")[1:])
    sections = defaultdict(str)
    for heading, text in (part.split("\n", 1) for part in parts):
        sections[heading] += text
    for name, flags in flags_by_command().items():
        text = sections[f"`evdash {name}`"] + sections["Common options"]
        assert [f for f in flags if f.startswith("--") and not re.search(rf"{f}(?![\w-])", text)] == [], name
