"""The README's commands work, and the manual's links lead somewhere."""

import re
import subprocess

import pytest

import pages
from labs import BIN, ROOT, square_with

# The README's lines that would build everything again, and so are not run.
NOT_RUN = [
    "make demo",  # test_demo.py runs its script.
    "make test",  # This is part of it.
    "make deb",  # "make test-package" does that, and installs the result.
]


@pytest.mark.parametrize("page", pages.all_pages(),
                         ids=lambda page: str(page.relative_to(ROOT)))
def test_links_anchors_and_images_resolve(page):
    assert not pages.broken_links(page)


def test_a_missing_file_anchor_or_image_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# It's `x` (y)\n[1](#its-x-y) [2](a.md#code) [3](b.md)\n"
                    "![4](c.png) [5](#its-x-y-1)\n```\n# code\n[6](d)\n```\n")
    assert pages.broken_links(page) == [
        "a.md#code", "b.md", "c.png", "a.md#its-x-y-1"]


def test_the_readme_lists_every_page_and_every_image_is_shown():
    listed = {file for index in (pages.README, pages.DOCS / "benchmarks.md")
              for file, _ in pages.links(index)}
    shown = {file for page in pages.all_pages()
             for file, _ in pages.links(page)}
    assert not set(pages.DOCS.rglob("*.md")) - listed
    assert not set((pages.DOCS / "images").iterdir()) - shown


def test_the_code_names_only_pages_that_exist():
    named = {name for folder in ("controller-lite", "datapath-ext", "examples",
                                 "man", "tests", "tools")
             for file in (ROOT / folder).rglob("*") if file.is_file()
             for name in re.findall(rb"\bdocs/[\w/-]+\.md", file.read_bytes())}
    assert named
    assert not [name for name in named if not (ROOT / name.decode()).exists()]


def test_make_has_every_target_that_the_manual_names():
    listing = subprocess.check_output(["make", "help"], cwd=ROOT, text=True)
    mention = re.compile(r"[`\n](?:sudo )?make ([a-z-]+)(?=[`\n]| +[#A-Z])")
    named = {target for page in pages.all_pages()
             for target in mention.findall(page.read_text())}
    assert "demo" in named
    assert not named - set(re.findall(r"(?m)^[a-z-]+", listing))


def test_the_readmes_commands_ping_across_the_square(new_lab):
    lab = new_lab("square")
    (lab.scratch / "build").mkdir()
    (lab.scratch / "build/bin").symlink_to(BIN)
    (lab.scratch / "examples").mkdir()
    (lab.scratch / "examples/square.yaml").write_text(square_with(""))

    lines = [line.partition("#")[0].strip()
             for block in pages.blocks(pages.README)
             for line in block.text.splitlines()]
    assert [line for line in lines if line.startswith("make ")] == NOT_RUN

    script = "\n".join(line for line in lines if line not in NOT_RUN)
    done = subprocess.run(["bash", "-exc", script], cwd=lab.scratch, text=True,
                          env=lab.env, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    assert not pages.missing_lines(
        ["64 bytes from 10.1.3.3: ... ttl=61 ...", "domains d1,d...,d3",
         "delivered in d3: it reaches host 10.1.3.3"],
        done.stdout)
    assert "waypoint 3" in (lab.scratch / "square.svg").read_text()
    lab.assert_gone()
