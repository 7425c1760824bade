"""Reads the lab files that "csrs-lab import" and "generate" print."""

import ipaddress
import subprocess

import yaml  # type: ignore

from labs import BIN


def csrs_lab(*args, **options):
    return subprocess.run([BIN / "csrs-lab", *map(str, args)], timeout=120,
                          capture_output=True, encoding="utf-8", **options)


def parts_of(nodes, edges):
    """The connected parts that 'edges' make of 'nodes'."""
    parts = {node: {node} for node in nodes}
    for a, b in edges:
        if a in parts and b in parts and parts[a] is not parts[b]:
            parts[a] |= parts[b]
            parts.update(dict.fromkeys(parts[b], parts[a]))
    return list({id(part): part for part in parts.values()}.values())


class Sketch:
    """What a command prints, as another reader of YAML sees it."""

    def __init__(self, *args, **options):
        done = csrs_lab(*args, **options)
        assert done.returncode == 0, done.stderr
        self.text = done.stdout
        self.warnings = done.stderr.splitlines()
        self.file = yaml.load(self.text, yaml.CSafeLoader)

        domains = self.file["domains"].values()
        links = [link if isinstance(link, dict) else {"ends": link}
                 for link in self.file.get("links", [])]
        self.domains = [domain["switches"] for domain in domains]
        self.sizes = sorted(map(len, self.domains))
        self.switches = sum(self.domains, [])
        self.edges = [tuple(link["ends"]) for link in links]
        self.speeds = [link.get("bandwidth") for link in links]
        self.hosts = {}
        for domain in domains:
            prefix, = map(ipaddress.ip_network, domain["prefixes"])
            for name, host in domain.get("hosts", {}).items():
                assert ipaddress.ip_address(host["ip"]) in prefix
                assert host["switch"] in domain["switches"]
                self.hosts[name] = host["switch"]

    def broken_domains(self):
        return [domain for domain in self.domains
                if len(parts_of(domain, self.edges)) > 1]

    def border_links(self):
        """Pairs of domains' numbers, from 1."""
        number = {switch: n for n, domain in enumerate(self.domains, 1)
                  for switch in domain}
        return sorted(tuple(sorted((number[a], number[b])))
                      for a, b in self.edges if number[a] != number[b])

    def assert_routes(self, folder, source, destination):
        (folder / "lab.yaml").write_text(self.text, encoding="utf-8")
        done = subprocess.run(
            [BIN / "csrs-sim", "route", folder / "lab.yaml", source,
             destination], capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr + done.stdout
