"""The manual's links lead somewhere, and the flags that it names exist."""

import re
import subprocess

import pytest

from harness.paths import CLI, ROOT, SERVER
from harness.waiting import PATIENCE_S

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
FENCED = re.compile(r"^ *```.*?^ *```", re.DOTALL | re.MULTILINE)
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")

# Flags of Docker, CMake and the like, which the manual names outside a command of theirs.
FOREIGN_FLAGS = {"--benchmark", "--build-arg", "--component", "--env"}


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", FENCED.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def named_flags(text):
    """Those in commands of our programs, and in code spans that start with a flag."""
    commands = [line for block in FENCED.findall(text)
                for line in block.replace("\\\n", " ").splitlines()]
    spans = [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", FENCED.sub("", text))]
    ours = [span for span in spans if span.startswith("--")]
    for line in commands + spans:
        unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", "", line)
        ours += re.findall(r"(?:^|[$(|;&/]|while |do ) *sweepless(?:-server)? ([^|;&#]*)", unquoted)
    return set(FLAG.findall(" ".join(ours))) - FOREIGN_FLAGS


def flags_in_help(*command):
    """Those of the command and of all its subcommands."""
    text = subprocess.run([*command, "--help"], capture_output=True, text=True, check=True,
                          timeout=PATIENCE_S).stdout
    flags = set(re.findall(r"^  (?:-\w,)?(--[a-z-]+)", text, re.MULTILINE))
    for listing in re.findall(r"^(?:Subc|C)ommands:\n((?: .*\n)+)", text, re.MULTILINE):
        for name in re.findall(r"^  ([a-z]+)", listing, re.MULTILINE):
            flags |= flags_in_help(*command, name)
    return flags


@pytest.fixture(scope="module")
def real_flags():
    return flags_in_help(CLI) | flags_in_help(SERVER)


@EACH_PAGE
def test_every_relative_link_resolves(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", FENCED.sub("", page.read_text())):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@EACH_PAGE
def test_every_flag_exists(page, real_flags):
    assert named_flags(page.read_text()) - real_flags == set()


def test_flags_are_read_from_our_commands_only():
    text = """Give `--a 1` or `sweepless fit --b`, but not `git --c`.
```sh
id=$(sweepless create --d \\
  --exec './rig --e') && curl --f
```
"""
    assert named_flags(text) == {"--a", "--b", "--d", "--exec"}
