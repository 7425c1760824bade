"""csrs-lab draw.  Each test reads the SVG back, and compares what it shows
with the lab."""

import json
import os
import re
import shutil
import struct
import subprocess
import tempfile
from collections import Counter, namedtuple
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from labs import BIN, SQUARE, wait_until

# The only way across d2 passes a stock switch, which no advert names.
#
#   h1-a1--a2 == b1--b2--b3 == c1--c2--c3-h3
#      h2-'    (twice)
LINE = """
name: line
bfd: false
defaults: {bandwidth: 10M}
controller: {load-window: 1}
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [a1, a2]
    hosts:
      h1: {switch: a1, ip: 10.1.1.1}
      h2: {switch: a2, ip: [10.1.1.2, 10.1.1.3]}
  d2:
    prefixes: [10.1.2.0/24, 10.2.0.0/16]
    switches: [b1, b2, b3]
    stock: [b2]
  d3:
    prefixes: [10.1.3.0/24]
    switches: [c1, c2, c3]
    hosts:
      h3: {switch: c3, ip: 10.1.3.1}
links: [[a1, a2], [a2, b1], [a2, b1], [b2, b1], [b2, b3], [c1, b3], [c1, c2],
        [c3, c2]]
"""
ACROSS = "h1 a1 a2 b1 b2 b3 c1 c2 c3 h3".split()

Node = namedtuple("Node", "lines fill box")
Edge = namedtuple("Edge", "ends colour width dashed label tip")


def points_of(shape):
    numbers = [float(number) for number in re.findall(
        r"-?[\d.]+", shape.get("d") or shape.get("points"))]
    return list(zip(numbers[::2], numbers[1::2]))


def box_of(shape):
    xs, ys = zip(*points_of(shape))
    return min(xs), min(ys), max(xs), max(ys)


def distance(point, box):
    return max(box[0] - point[0], box[1] - point[1],
               point[0] - box[2], point[1] - box[3], 0)


def texts_of(group, path=".//{*}text"):
    return [text.text for text in group.findall(path)]


class Picture:
    def __init__(self, path):
        self.graph = ElementTree.parse(path).find("{*}g")
        self.caption = texts_of(self.graph, "{*}text")
        self.domains = self.nodes("domain")
        self.switches = self.nodes("switch")
        self.hosts = self.nodes("host")
        self.links = self.edges("link") + self.edges("access")

    def groups(self, kind):
        return [group for group in self.graph.findall("{*}g")
                if kind in group.get("class", "").split()]

    def nodes(self, kind):
        found = {}
        for group in self.groups(kind):
            name, *lines = texts_of(group)
            shape = next(child for child in group if child.get("fill"))
            found[name] = Node(lines, shape.get("fill"), box_of(shape))
        return found

    def edges(self, kind):
        def read(group):
            line = group.find(".//{*}path")
            head = group.find(".//{*}polygon")
            return Edge(set(group.find("{*}title").text.split("--")),
                        line.get("stroke"), float(line.get("stroke-width")),
                        bool(line.get("stroke-dasharray")),
                        "".join(texts_of(group)),
                        head is not None and points_of(head)[1])
        return [read(group) for group in self.groups(kind)]

    def link(self, a, b):
        [link] = [link for link in self.links if link.ends == {a, b}]
        return link

    def domain_of(self, name):
        box = (self.switches | self.hosts)[name].box
        [domain] = [domain for domain, node in self.domains.items()
                    if not distance(box[:2], node.box)
                    and not distance(box[2:], node.box)]
        return domain

    def arrows(self):
        """By their tails and heads, which go by where the tip lies."""
        nodes = self.switches | self.hosts
        return {tuple(sorted(edge.ends, key=lambda end: -distance(
                    edge.tip, nodes[end].box))): edge
                for edge in self.edges("route")}

    def route(self):
        arrows = list(self.arrows())
        following = dict(arrows)
        [at] = set(following) - set(following.values())
        way = [at]
        while way[-1] in following:
            way.append(following.pop(way[-1]))
        assert len(way) == len(arrows) + 1
        return way

    def waypoints(self):
        return [name for _, name in sorted(
            (line, name) for name, node in self.switches.items()
            for line in node.lines if line.startswith("waypoint"))]

    def legend(self, words):
        """The colour of the swatch before those words."""
        colour = None
        for child in self.graph:
            if child.text == words:
                return colour
            if child.tag.endswith("polygon") and child.get("fill") != "none":
                colour = child.get("fill")
        raise AssertionError(f"the legend has no {words}")


def csrs_lab(folder, *args, **options):
    return subprocess.run([BIN / "csrs-lab", *args], cwd=folder, text=True,
                          errors="replace", capture_output=True, **options)


def draw_file(folder, text, *args):
    (folder / "lab.yaml").write_text(text)
    done = csrs_lab(folder, "draw", "lab.yaml", "out.svg", *args)
    assert (done.returncode, done.stderr) == (0, "")
    return Picture(folder / "out.svg")


def draw_lab(lab, *args):
    lab.run("draw", "now.svg", *args)
    return Picture(lab.scratch / "now.svg")


def assert_shows(picture, text):
    lab = yaml.safe_load(text)
    links = [link["ends"] if isinstance(link, dict) else link
             for link in lab["links"]]
    homes = {switch: name for name, domain in lab["domains"].items()
             for switch in domain["switches"]}
    borders = {end for a, b in links if homes[a] != homes[b] for end in (a, b)}

    waypoints = set(picture.waypoints())
    assert waypoints <= borders
    assert set(picture.domains) == set(lab["domains"])
    for name, domain in lab["domains"].items():
        assert picture.domains[name].lines == domain["prefixes"]
        for switch in domain["switches"]:
            kind = ("waypoint" if switch in waypoints
                    else "border" if switch in borders
                    else "stock switch" if switch in domain.get("stock", [])
                    else "interior switch")
            assert picture.switches[switch].fill == picture.legend(kind)
        for host, place in domain.get("hosts", {}).items():
            ips = place["ip"]
            assert picture.hosts[host].lines == (
                ips if isinstance(ips, list) else [ips])
            homes[host] = name
            links.append([host, place["switch"]])
    assert homes == {name: picture.domain_of(name)
                     for name in picture.switches | picture.hosts}
    assert Counter(frozenset(link.ends) for link in picture.links) \
        == Counter(map(frozenset, links))


# Lab files.

@pytest.mark.parametrize("text", [LINE, SQUARE.read_text()],
                         ids=["line", "square"])
def test_every_part_is_drawn_in_its_domain(tmp_path, text):
    picture = draw_file(tmp_path, text)
    assert_shows(picture, text)
    assert not picture.arrows()


@pytest.mark.parametrize("shape", ["fat-tree", "grid --domains 49"])
def test_generated_networks_are_drawn_whole(tmp_path, shape):
    text = csrs_lab(tmp_path, "generate", *shape.split()).stdout
    assert_shows(draw_file(tmp_path, text), text)


def test_a_fat_tree_has_three_rows_of_switches(tmp_path):
    picture = draw_file(tmp_path,
                        csrs_lab(tmp_path, "generate", "fat-tree").stdout)
    rows = Counter(node.box[1] for node in picture.switches.values())
    assert [rows[top] for top in sorted(rows)] == [4, 8, 8]


def test_more_load_is_darker_and_wider_as_the_legend_says(tmp_path):
    def brightness(colour):
        red, green, blue = bytes.fromhex(colour[1:])
        return 0.21 * red + 0.72 * green + 0.07 * blue

    scale = {0: "idle", 1: "1–24%", 24: "1–24%", 25: "25–49%", 49: "25–49%",
             50: "50–74%", 74: "50–74%", 75: "75% or more", 100: "75% or more"}
    picture = draw_file(tmp_path, json.dumps({
        "domains": {"d1": {"prefixes": ["10.1.1.0/24"],
                           "switches": ["hub", *(f"s{n}" for n in scale)]}},
        "links": [{"ends": ["hub", f"s{n}"], "bandwidth": "200M",
                   "load": f"{2 * n}M"} for n in scale]}))
    for percent, words in scale.items():
        link = picture.link("hub", f"s{percent}")
        assert link.colour == picture.legend(words)
        assert link.label == (f"{percent}%" if percent else "")

    steps = [picture.link("hub", f"s{n}") for n in (1, 25, 50, 75)]
    for less, more in zip(steps, steps[1:]):
        assert brightness(less.colour) > brightness(more.colour) + 30
        assert less.width < more.width


@pytest.mark.parametrize("ends, way, waypoints", [
    ("h1 h3", ACROSS, ["b1", "b3", "c1"]),
    ("10.1.3.1 10.1.1.1", ACROSS[::-1], ["b3", "b1", "a2"]),
    ("h1 10.1.1.3", ["h1", "a1", "a2", "h2"], []),
])
def test_a_route_passes_every_switch(tmp_path, ends, way, waypoints):
    picture = draw_file(tmp_path, LINE, "--flow", *ends.split())
    assert (picture.route(), picture.waypoints()) == (way, waypoints)
    assert_shows(picture, LINE)


def test_the_route_follows_the_stated_loads(tmp_path):
    def route(text):
        return " ".join(draw_file(tmp_path, text, "--flow=h11", "h33").route())

    square = SQUARE.read_text()
    assert route(square) == "h11 s11 s13 s41 s43 s31 s33 h33"

    # A congested link turns the pre-route across d2 aside.
    assert route(square.replace("load: 5M", "load: 10M")) \
        == "h11 s11 s13 s21 s23 s22 s32 s33 h33"


def test_multipath_shows_each_route_with_its_share(tmp_path):
    text = SQUARE.read_text() + "controller: {policy: multipath}\n"
    arrows = draw_file(tmp_path, text, "--flow", "h11", "h33").arrows()
    shares = [int(arrows["s13", far].label.split("%")[0])
              for far in ("s21", "s41")]
    assert sum(shares) == 100 and min(shares) > 0
    assert arrows["h11", "s11"].label == arrows["s33", "h33"].label == ""


@pytest.mark.parametrize("name, shown", [
    (b'<b>&amp;"\\N] \\', '<b>&amp;"\\N] \\'),
    ("é; $(x) -->".encode(), "é; $(x) -->"),
    (b"a\x01\xff\n\xed\xa0\x80", "a??????"),
])
def test_a_name_stays_text(tmp_path, name, shown):
    path = tmp_path / os.fsdecode(name + b".yaml")
    path.write_text(LINE.replace("name: line", ""))
    assert csrs_lab(tmp_path, "draw", path).stderr == ""
    assert Picture(path.with_suffix(".svg")).caption[0] == shown


def test_keywords_of_graphviz_can_name_things(tmp_path):
    text = (LINE.replace("a1", "node").replace("b2", "subgraph")
            .replace("h1", "edge").replace("d2", "graph").replace("c2", "2x"))
    assert_shows(draw_file(tmp_path, text), text)


# Files.

def test_the_ending_picks_the_format(tmp_path):
    for name in "a.PNG", "a.dot":
        csrs_lab(tmp_path, "draw", "--from", SQUARE, name, check=True)
    png = (tmp_path / "a.PNG").read_bytes()
    assert png.startswith(b"\x89PNG")
    assert min(struct.unpack(">II", png[16:24])) > 300

    subprocess.run(["dot", "-Tsvg", "-O", tmp_path / "a.dot"], check=True)
    assert_shows(Picture(tmp_path / "a.dot.svg"), SQUARE.read_text())


def test_a_lab_file_needs_no_root_but_a_writable_picture():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)
        shutil.copy(BIN / "csrs-lab", folder)
        shutil.copy(SQUARE, folder)
        (folder / "roots.svg").write_text("old")

        def draw(*args):
            return subprocess.run(
                ["./csrs-lab", "draw", "square.yaml", *args], cwd=folder,
                user=65534, text=True, capture_output=True)

        assert draw().stdout == "wrote square.svg\n"
        assert_shows(Picture(folder / "square.svg"), SQUARE.read_text())
        assert "write roots.svg: Permission denied" in draw("roots.svg").stderr
        assert (folder / "roots.svg").read_text() == "old"


@pytest.mark.parametrize("args, status, message", [
    ("old.svg lab.yaml", 2, "put it after the lab file"),
    ("lab.yaml lab.yaml", 2, "cannot name a picture"),
    ("--from lab.yaml lab.yaml", 2, "cannot name a picture"),
    ("out.jpg", 2, ".svg, .png or .dot"),
    ("lab.yaml link.svg", 1, "link.svg is a lab file"),
    ("lab.yaml none/out.svg", 1, "cannot write none/out.svg: No such file"),
    ("none.yaml old.svg", 1, "cannot read none.yaml"),
    ("lab.yaml old.svg --lab x", 2, "not both"),
    ("lab.yaml old.svg --flow h1", 2, "--flow needs two values"),
    ("lab.yaml old.svg --flow h1 h33", 1, 'no host "h33"; did you mean "h3"'),
    ("lab.yaml old.svg --flow h1 10.9.9.9", 1, "no host has the address"),
    ("lab.yaml old.svg --flow h1 10.1.1.1", 1, "are one host"),
])
def test_a_refusal_changes_no_file(tmp_path, args, status, message):
    files = {"lab.yaml": LINE, "old.svg": "old"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link.svg").symlink_to("lab.yaml")
    done = csrs_lab(tmp_path, "draw", *args.split())
    assert done.returncode == status and message in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} \
        == files | {"link.svg": LINE}


@pytest.mark.parametrize("script, message", [
    (None, "install Graphviz"),
    ("echo out of memory; exit 1", "out of memory"),
    ('echo "<svg>" > "${2#-o}"', "only part"),
])
def test_an_old_picture_outlives_a_failed_graphviz(tmp_path, script, message):
    tools, work = tmp_path / "bin", tmp_path / "work"
    tools.mkdir()
    work.mkdir()
    if script:
        (tools / "dot").write_text(f"#!/bin/sh\n{script}\n")
        (tools / "dot").chmod(0o755)
    (work / "old.svg").write_text("old")
    done = csrs_lab(work, "draw", SQUARE, "old.svg", env={"PATH": tools})
    assert done.returncode == 1 and message in done.stderr
    assert [path.read_text() for path in work.iterdir()] == ["old"]


# Running labs.

def test_a_running_lab_shows_routes_and_measured_load(lab):
    lab.up(LINE)
    assert_shows(draw_lab(lab), LINE)

    # No host has spoken yet, and drawing sets nothing up.
    picture = draw_lab(lab, "--flow", "h1", "h3")
    assert (picture.route(), picture.waypoints()) \
        == (ACROSS, ["b1", "b3", "c1"])
    assert "a new flow" in picture.caption[1]
    assert draw_lab(lab, "--flow", "h2", "h1").route() \
        == ["h2", "a2", "a1", "h1"]
    assert not lab.ctl("d1", "flows")["flows"]

    def loaded():
        now = draw_lab(lab, "--flow", "h2", "h3")
        return all(now.link(*ends).colour == now.legend("25–49%")
                   for ends in [("b1", "b2"), ("c2", "c3")]) and now

    lab.start_udp("h2", "h3", "3.6M")
    picture = wait_until(loaded, "the picture shows the load")
    assert picture.link("a1", "a2").colour == picture.legend("idle")
    assert "the flow's route" in picture.caption[1]


def test_a_running_lab_shows_what_was_done_to_it(lab):
    lab.up(LINE)
    lab.controller("d2", "stop")
    picture = draw_lab(lab, "--flow", "h1", "h3")
    assert "controller stopped" in picture.domains["d2"].lines
    assert [ends for ends, arrow in picture.arrows().items()
            if arrow.dashed] == [("b1", "b3")]
    assert sorted(sorted(link.ends) for link in picture.links if link.dashed) \
        == [["b1", "b2"], ["b2", "b3"]]

    lab.move("h2", "c1")
    picture = draw_lab(lab, "--flow", "h2", "h3")
    assert picture.route() == ["h2", "c1", "c2", "c3", "h3"]

    lab.link("a1", "a2", "blackhole")
    lab.link("h1", "a1", "down")
    lab.switch("c3", "stop")
    picture = draw_lab(lab)
    assert picture.domain_of("h2") == "d3" and picture.link("h2", "c1")
    assert picture.hosts["h2"].lines[-1] == "moved from a2"
    assert picture.hosts["h2"].fill == picture.legend("moved host")
    assert picture.switches["c3"].lines == ["stopped"]
    assert {" ".join(sorted(link.ends)): link.label
            for link in picture.links if link.dashed and link.label} == {
        "a1 a2": "blackhole", "a1 h1": "down", "c2 c3": "down",
        "c3 h3": "down"}

    lab.controller("d1", "stop")
    done = lab.attempt("draw", "now.svg", "--flow", "h1", "h3")
    assert done.returncode == 1 and "controller is stopped" in done.stderr
