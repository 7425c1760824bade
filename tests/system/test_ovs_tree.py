"""build-aux/ovs-tree, which applies and refreshes the patches, on a toy."""

import pytest

from labs import ROOT
from switch import CommandFailed, run


def patch(description, file, old, new):
    return (f"{description}\n\ndiff --git a/{file} b/{file}\n--- a/{file}\n"
            f"+++ b/{file}\n@@ -1 +1 @@\n-{old}\n+{new}\n")


class Toy:
    """Files a, b and c hold "0"; one.patch changes a and two.patch b."""

    def __init__(self, folder):
        self.source = folder / "source"
        self.patches = folder / "patches"
        self.dir = folder / "ovs"
        self.tree = self.dir / "src"
        (self.source / "lib").mkdir(parents=True)
        for name in "a", "b", "c", "lib/ofp-actions.c":
            (self.source / name).write_text("0\n")
        self.patches.mkdir()
        (self.patches / "series").write_text("# Toy.\none.patch\ntwo.patch\n")
        self.write("one.patch", patch("One.", "a", 0, 1))
        self.write("two.patch", patch("Two.", "b", 0, 2))
        self.sync()

    def write(self, name, text):
        (self.patches / name).write_text(text)

    def read(self, name):
        return (self.patches / name).read_text()

    def script(self, command, *args):
        return run(ROOT / "build-aux/ovs-tree", command, self.dir, *args)

    def sync(self):
        return self.script("sync", self.patches, self.source)

    def edit(self, name, text):
        (self.tree / name).write_text(f"{text}\n")

    def contents(self, folder=None):
        return [((folder or self.tree) / name).read_text().strip()
                for name in "abc"]

    def times(self):
        return [(self.tree / name).stat().st_mtime_ns for name in "abc"]


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_the_series_is_applied_to_a_copy_and_only_once(toy):
    assert toy.contents() == ["1", "2", "0"]
    assert toy.contents(toy.source) == ["0", "0", "0"]
    times = toy.times()
    assert toy.sync() == ""
    assert toy.times() == times


def test_a_changed_patch_rewrites_only_its_files_and_spares_edits(toy):
    toy.edit("c", "mine")
    times = toy.times()
    toy.write("one.patch", patch("One.", "a", 0, 11))
    toy.sync()
    assert toy.contents() == ["11", "2", "mine"]
    assert toy.times()[1:] == times[1:]


def test_a_changed_source_reaches_the_tree(toy):
    (toy.source / "c").write_text("newer\n")
    toy.sync()
    assert toy.contents() == ["1", "2", "newer"]


def test_a_changed_patch_never_overwrites_an_edit(toy):
    toy.edit("a", "mine")
    toy.write("one.patch", patch("One.", "a", 0, 11))
    for _ in range(2):
        with pytest.raises(CommandFailed, match="unsaved edits"):
            toy.sync()
    assert toy.contents() == ["mine", "2", "0"]


def test_a_patch_that_fails_is_named_and_changes_nothing(toy):
    toy.write("one.patch", patch("One.", "a", 0, 11))
    toy.write("two.patch", patch("Two.", "b", "absent", 2))
    with pytest.raises(CommandFailed, match="two.patch does not apply"):
        toy.sync()
    assert toy.contents() == ["1", "2", "0"]


def test_refresh_saves_each_edit_in_the_patch_that_has_its_file(toy):
    toy.edit("a", "mine")
    toy.edit("c", "also")
    with pytest.raises(CommandFailed, match="not saved"):
        toy.script("check")

    toy.script("refresh", toy.patches)
    assert toy.read("one.patch") == patch("One.", "a", 0, "mine")
    assert toy.read("two.patch") == (patch("Two.", "b", 0, 2)
                                     + patch("", "c", 0, "also").lstrip())
    toy.script("check")
    assert toy.sync() == ""


def test_refresh_can_start_a_new_patch_on_a_patched_file(toy):
    toy.write("series", toy.read("series") + "three.patch\n")
    toy.write("three.patch", "Three.\n\n")
    toy.edit("a", 3)
    toy.script("refresh", toy.patches, "three.patch")
    assert toy.read("one.patch") == patch("One.", "a", 0, 1)
    assert toy.read("three.patch") == patch("Three.", "a", 1, 3)
