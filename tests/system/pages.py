"""Reads the manual's Markdown: its fenced blocks, headings and links."""

import re
from collections import Counter, namedtuple

from labs import ROOT

README = ROOT / "README.md"
DOCS = ROOT / "docs"
FENCE = re.compile(r"(?ms)^ *```(\w*)\n(.*?)^ *```$")

Block = namedtuple("Block", "section language text")


def all_pages():
    return [README, *sorted(DOCS.rglob("*.md"))]


def headings(text):
    return re.findall(r"(?m)^#+ (.*)", FENCE.sub("", text))


def blocks(page):
    text = page.read_text()
    return [Block(headings(text[:fence.start()])[-1], *fence.groups())
            for fence in FENCE.finditer(text)]


def anchors(page):
    """As GitHub makes them of the headings."""
    counts = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                     for heading in headings(page.read_text()))
    return {f"{name}-{i}" if i else name
            for name, count in counts.items() for i in range(count)}


def links(page):
    """(file, anchor) for each link and image that stays in the tree."""
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text()))
    for target in re.findall(r"\]\((?!\w+:)([^)]*)\)", prose):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def broken_links(page):
    return [f"{file.name}#{anchor}" if anchor else file.name
            for file, anchor in links(page)
            if not file.exists() or anchor and anchor not in anchors(file)]


def checks(text):
    """(command, expected lines) for each "$ " line of a console block."""
    return [(command, expected.splitlines()) for command, expected
            in re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", text)]


def missing_lines(expected, output):
    """Those of 'expected' that 'output' lacks.  Runs of spaces are all alike,
    and "..." stands for anything."""
    lines = [" ".join(line.split()) for line in output.splitlines()]

    def is_there(wanted):
        parts = map(re.escape, " ".join(wanted.split()).split("..."))
        pattern = re.compile(".*".join(parts))
        return any(map(pattern.fullmatch, lines))

    return [wanted for wanted in expected if not is_there(wanted)]
