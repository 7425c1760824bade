"""csrs-lab import, on graphs that are written here and on the Topology Zoo."""

import itertools
import random
import shutil
import subprocess
from xml.sax.saxutils import escape

import pytest

from labs import BIN, ROOT
from sketches import Sketch, csrs_lab, parts_of

ZOO = ROOT.parent / "shared/data/topologies"


def gml(labels, edges):
    """An edge is two nodes' numbers, and perhaps a dict of attributes."""
    def pairs(attributes=()):
        return "".join(f' {name} "{escape(value)}"' if isinstance(value, str)
                       else f" {name} {value}"
                       for name, value in dict(attributes).items())

    return "".join([
        "graph [\n",
        *(f"  node [ id {n}{pairs({'label': label})} ]\n"
          for n, label in enumerate(labels)),
        *(f"  edge [ source {a} target {b}{pairs(*more)} ]\n"
          for a, b, *more in edges),
        "]\n"])


def graphml(labels, edges):
    def data(attributes=()):
        return "".join(f'<data key="k{name}">{escape(str(value))}</data>'
                       for name, value in dict(attributes).items())

    names = {"label"}.union(*(edge[2] for edge in edges if edge[2:]))
    return "".join([
        '<?xml version="1.0" encoding="utf-8"?>\n',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(f'<key id="k{name}" attr.name="{name}"/>' for name in names),
        '<graph edgedefault="undirected">\n',
        *(f'<node id="{n}">{data({"label": label})}</node>\n'
          for n, label in enumerate(labels)),
        *(f'<edge source="{a}" target="{b}">{data(*more)}</edge>\n'
          for a, b, *more in edges),
        "</graph></graphml>\n"])


both_formats = pytest.mark.parametrize("form", [gml, graphml])


def read(text, options="--domains 1"):
    return Sketch("import", "-", *options.split(), input=text)


def split(n, edges, options):
    return read(gml([f"S{i}" for i in range(n)], edges), options)


def path(first, last):
    return [(i, i + 1) for i in range(first, last)]


# Reading.

@both_formats
def test_parallel_edges_stay_and_loops_go_with_a_warning(form):
    made = read(form("ABC", [(0, 1), (1, 0), (2, 2), (1, 2), (0, 1)]))
    assert made.edges == [("A", "B"), ("A", "B"), ("B", "C"), ("A", "B")]
    warning, = made.warnings
    assert warning.startswith("csrs-lab: warning: standard input")
    assert warning.endswith('dropping the loop at "C"')


NAMES = [
    ("New York", "New_York"), ("São Paulo", "Sao_Paulo"), ("AT&T", "AT_T"),
    ("UiO", "UiO"), ("UiO", "UiO_3"), ("UiO 2", "UiO_2"), ("", "N6"),
    ("東京", "Node"), ("?", "Node_2"), ("lo", "Lo"), ("d1", "D1"), ("NO", "NO"),
    ("h1_1", "H1_1"), ("1e3", "N1e3"), ("a\nlinks: []", "A_links"),
    ("London Telehouse North", "London_Telehous"),
    ("London Telehouse East", "London_Teleho_2"), ("None", "None"),
]


@both_formats
def test_any_label_gives_a_name_and_stays_as_a_comment(form):
    labels, names = zip(*NAMES)
    made = read(form(labels, path(0, len(labels) - 1)))
    assert made.switches == list(names)
    assert "# São Paulo\n" in made.text and "# 東京\n" in made.text


@both_formats
def test_speeds_are_found_in_each_spelling(form):
    attributes, speeds = zip(
        ({"LinkSpeedRaw": 2.5e9, "LinkLabel": "OC-3"}, "2.5G"),
        ({"LinkSpeed": "64", "LinkSpeedUnits": "K"}, "64k"),
        ({"bandwidth": "1.0E10"}, "10G"),
        ({"Capacity": "100 Mbit/s"}, "100M"),
        ({"LinkLabel": "OC-192c"}, "9.95328G"),
        ({"LinkLabel": "STM-1"}, "155.52M"),
        ({"LinkLabel": "34 Mbps"}, "34M"),
        ({"LinkLabel": "34-155 Mbps"}, None),
        ({"LinkLabel": "2009"}, None),
        ({"LinkSpeedRaw": 0}, None),
        ({}, None),
        ({"speed": 100}, None))
    made = read(form("AB", [(0, 1, each) for each in attributes]),
                "--domains 1 --bandwidth 5M")
    assert made.speeds == list(speeds)
    assert made.file["defaults"] == {"bandwidth": "5M"}
    warning, = made.warnings
    assert 'ignoring the speed from "A" to "B": "100" needs a unit' in warning


@both_formats
@pytest.mark.parametrize("encoding, newline", [
    ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"),
    ("latin-1", "\r")])
def test_encodings_make_no_difference(tmp_path, form, encoding, newline):
    file = tmp_path / "network"
    file.write_text(form(["Köln", "Tromsø"], [(0, 1)]), encoding,
                    newline=newline)
    assert Sketch("import", file, "--domains", 2).edges == [("Koln", "Tromso")]


def test_gml_may_have_comments_entities_and_nested_lists():
    made = read('''Creator "x" graph [ multigraph 1  # a "comment
        edge [ source 70 target 5 id "e1" key 0 ]
        node [ id 70 label "K&#246;ln #1" graphics [ x 1.5 ] ]
        node [ id 5 label "" hyperedge 1 ] node [ id 6 name "&Aring;s" ] ]''')
    assert made.switches == ["Koln_1", "N5", "As"]
    assert made.edges == [("Koln_1", "N5")]


def test_graphml_may_have_defaults_shapes_and_nested_graphs():
    made = read("""<graphml xmlns:y="y">
        <key id="a" for="edge" attr.name="speed"><default>1G</default></key>
        <key id="b" for="edge" attr.name="speed" attr.type="long"/>
        <graph><edge source="x" target="y"/>
          <node id="x"><data key="g"><y:ShapeNode>
            <y:NodeLabel>Oslo</y:NodeLabel></y:ShapeNode></data></node>
          <node id="y"><graph><node id="z"/>
            <edge source="y" target="z"><data key="b">2000</data></edge>
          </graph></node></graph></graphml>""")
    assert made.edges == [("Oslo", "Y"), ("Y", "Z")]
    assert made.speeds == ["1G", "2k"]


@pytest.mark.parametrize("form, old, new, message", [
    (gml, "id 1", "id 0", "3: not valid GML: Duplicate node id"),
    (gml, "target 2", "target 9", "6: not valid GML: Unknown target node"),
    (gml, " target 1", "", "5: not valid GML: No 'target'"),
    (gml, '"B"', '"B', "3: not valid GML: a string starts here and runs on"),
    (gml, '"B"', "@", "3: not valid GML: cannot read 'node [ id 1 label @ ]'"),
    (gml, '"B"', "-1e999", "3: not valid GML: a number is out of range"),
    (gml, "]\n]\n", "]", "6: not valid GML: the file ends too soon"),
    (gml, "]\n]\n", "]\n]\ngraph [ ]", "8: a lab can be made of one graph"),
    (graphml, 'id="1"', 'id="0"', '4: another node has the id "0"'),
    (graphml, ' id="1"', "", '4: <node> has no "id"'),
    (graphml, 'target="2"', 'target="9"', "7: the edge's target, \"9\", is"),
    (graphml, ">B<", ">B&B<", "4: not valid XML: EntityRef"),
    (graphml, "</graph></graphml>\n", "", "8: not valid XML: Premature end"),
    (graphml, "</graph>", "<hyperedge/></graph>", "8: a link has two ends"),
    (graphml, "</graph>", "</graph><graph/>", "8: a lab can be made of one"),
    (graphml, "graphml", "html", "2: this is <html>, not <graphml>"),
    (lambda *_: " ", " ", "\n", "1: the file is empty"),
    (lambda *_: " ", " ", "graph [ ]", " the graph has no nodes"),
])
def test_a_broken_file_gets_its_line_and_the_cause(tmp_path, form, old, new,
                                                   message):
    (tmp_path / "net").write_text(form("ABC", path(0, 2)).replace(old, new))
    done = csrs_lab("import", "net", "--domains", 1, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(f"csrs-lab: net:{message}")
    assert done.stderr.count("\n") == 1


# Splitting.

def random_graph(seed, n):
    dice = random.Random(seed)
    return [(dice.randrange(i), i) for i in range(1, n)] \
        + [dice.sample(range(n), 2) for _ in range(seed % 4)]


def possible_sizes(n, edges):
    """Of the connected pieces that come of leaving out any of the edges."""
    return {tuple(sorted(map(len, parts_of(range(n), kept))))
            for count in range(len(edges) + 1)
            for kept in itertools.combinations(edges, count)}


@pytest.mark.parametrize("seed", range(8))
def test_small_graphs_are_split_as_well_as_by_brute_force(seed):
    def unlikeness(sizes):
        return max(sizes), sum(size * size for size in sizes)

    edges = random_graph(seed, 10)
    possible = possible_sizes(10, edges)
    for n in 2, 3, 4, 6:
        made = split(10, edges, f"--domains {n}")
        assert len(made.domains) == n and not made.broken_domains()
        assert unlikeness(made.sizes) == min(
            unlikeness(sizes) for sizes in possible if len(sizes) == n)

        made = split(10, edges, f"--max-switches {n}")
        assert max(made.sizes) <= n and not made.broken_domains()
        assert len(made.domains) == min(
            len(sizes) for sizes in possible if max(sizes) <= n)


def test_a_ring_of_cliques_is_cut_between_them_in_any_order_of_edges():
    edges = [(4 * n + a, 4 * n + b) for n in range(4)
             for a, b in itertools.combinations(range(4), 2)] \
        + [(3, 4), (7, 8), (11, 12), (15, 0)]
    assert len(split(16, edges, "--domains 4").border_links()) == 4
    assert split(16, edges, "--domains 5").domains \
        == split(16, edges[::-1], "--domains 5").domains


@pytest.mark.parametrize("options, sizes, n_broken", [
    ("--domains 1", [20], 1),
    ("--domains 2", [8, 12], 1),
    ("--domains 4", [4, 4, 6, 6], 1),
    ("--domains 5", [1, 1, 2, 4, 12], 0),
    ("--domains 7", [1, 1, 2, 4, 4, 4, 4], 0),
    ("--domains 20", [1] * 20, 0),
    ("--max-switches 6", [1, 1, 2, 4, 6, 6], 0),
])
def test_parts_share_a_domain_only_if_they_must(options, sizes, n_broken):
    made = split(20, path(2, 3) + path(4, 7) + path(8, 19), options)
    assert made.sizes == sizes
    assert len(made.broken_domains()) == n_broken
    warning, = made.warnings
    assert "has 5 separate parts" in warning
    assert ("share a domain" in warning) == bool(n_broken)


def test_hosts_go_to_the_largest_part_first():
    def hosts(n):
        return split(3, [(1, 2)], f"--domains 1 --hosts {n}").hosts

    assert hosts(0) == {}
    assert hosts(1) == {"h1_1": "S1"}
    assert list(hosts("all").values()) == ["S1", "S2", "S0"]
    assert list(hosts(4).values()) == ["S1", "S2", "S0", "S1"]


# The command.

@pytest.mark.parametrize("line, status, message", [
    ("-", 2, "either --domains N or --max-switches M"),
    ("- --domains 1 --max-switches 1", 2, "either --domains N or"),
    ("- --domains 0", 2, "--domains: "),
    ("- --domains 1 --hosts many", 2, "--hosts: "),
    ("- --domains 3", 1, "3 domains need a node each, and it has 2"),
    ("- --domains 2 --hosts 600000", 1, "1000000 hosts in all"),
    ("--domains 1 -- --missing", 1, "cannot read --missing: No such file"),
])
def test_what_cannot_be_done_is_explained(line, status, message):
    done = csrs_lab("import", *line.split(), input=gml("AB", [(0, 1)]))
    assert (done.returncode, done.stdout) == (status, "")
    assert done.stderr.startswith("csrs-lab: ") and message in done.stderr


def test_the_importer_is_sought_beside_the_real_program(tmp_path):
    def run(program):
        return subprocess.run([program, "import", "-", "--domains", "1"],
                              input=gml("A", []), text=True,
                              capture_output=True)

    (tmp_path / "link").symlink_to(BIN / "csrs-lab")
    assert run(tmp_path / "link").returncode == 0

    done = run(shutil.copy(BIN / "csrs-lab", tmp_path))
    assert done.returncode == 1
    assert f"cannot run {tmp_path}/../libexec/csrs/csrs-import" in done.stderr


def test_only_the_importer_links_with_igraph():
    def has_igraph(program):
        return b"libigraph" in subprocess.check_output(["ldd", program])

    assert has_igraph(BIN.parent / "libexec/csrs/csrs-import")
    assert not has_igraph(BIN / "csrs-lab")


def test_awkward_names_in_separate_parts_come_up(lab):
    """A path with one doubled link, then a pair and two lone nodes."""
    labels = [label for label, _ in NAMES]
    edges = [(0, 1), *path(0, 13), (14, 15)]
    made = read(gml(labels, edges), "--domains 3 --hosts 2")
    assert made.sizes == [4, 7, 7]
    lab.up(made.text)
    assert lab.reaches("h1_1", "10.1.2.2")
    assert lab.reaches("h3_1", "10.1.3.2")


# Nodes, edges that are not loops, and the largest of six domains.  That is a
# sixth of the nodes, rounded up, except in Pern, which is made of stars.
ZOO_COUNTS = {
    "Abilene": (11, 14, 2), "Geant2012": (40, 61, 7), "Highwinds": (18, 53, 3),
    "Ntt": (47, 216, 8), "Columbus": (70, 85, 12), "Pern": (127, 129, 30),
    "Interoute": (110, 156, 19), "africa_nosc": (136, 164, 23),
    "Cogentco": (197, 245, 33), "Kdl": (754, 899, 126),
}


@pytest.mark.skipif(not ZOO.is_dir(), reason=f"there is no {ZOO}")
@pytest.mark.parametrize("name", ZOO_COUNTS)
def test_the_topology_zoo_imports_whole(tmp_path, name):
    made, *others = (Sketch("import", file, "--domains", 6)
                     for file in ZOO.glob(f"{name}.*ml"))
    assert (len(made.switches), len(made.edges), max(made.sizes)) \
        == ZOO_COUNTS[name]
    assert len(made.domains) == 6
    assert len(made.broken_domains()) == (2 if name == "Ntt" else 0)
    assert len(made.warnings) == {"Ntt": 1, "Interoute": 2}.get(name, 0)
    if name == "Geant2012":
        assert made.speeds.count("10G") == 26
    for other in others:
        assert other.domains == made.domains
        assert set(zip(other.edges, other.speeds)) \
            == set(zip(made.edges, made.speeds))

    core = max(parts_of(made.switches, made.edges), key=len)
    hosts = [host for host, switch in made.hosts.items() if switch in core]
    made.assert_routes(tmp_path, hosts[0], hosts[-1])
