"""Reads a controller's metrics as Prometheus would."""

import http.client
import re
import socket
import subprocess

from labs import PATIENCE_S

METRICS_PORT = 9653
LABEL = re.compile(r'(\w+)="((?:[^"\\]|\\.)*)"')


class Page:
    """page("csrs_x", kind="y") is the value of the one such series."""

    def __init__(self, text):
        self.text = text
        self.samples = []
        for line in text.splitlines():
            if not line.startswith("#"):
                name, labels, value = re.fullmatch(r"(\w+)(\{.*\})? (\S+)",
                                                   line).groups("")
                self.samples.append((name, {
                    key: re.sub(r"\\(.)", r"\1", escaped)
                    for key, escaped in LABEL.findall(labels)}, float(value)))

    def series(self, family, **wanted):
        return [(labels, value) for name, labels, value in self.samples
                if name == family and wanted.items() <= labels.items()]

    def __call__(self, family, **wanted):
        (_, value), = self.series(family, **wanted)
        return value

    def assert_valid(self):
        """promtool does not look for a series that is there twice."""
        promtool("check", "metrics", text=self.text)
        names = [(name, *labels.items()) for name, labels, _ in self.samples]
        assert len(names) == len(set(names))


def promtool(*args, text=""):
    done = subprocess.run(["promtool", *args], input=text, encoding="utf-8",
                          capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr


def request(sock, method="GET", path="/metrics"):
    """Returns the response and its body, and closes the socket."""
    with sock:
        sock.sendall(f"{method} {path} HTTP/1.1\r\nHost: x\r\n\r\n".encode())
        with http.client.HTTPResponse(sock, method=method) as response:
            response.begin()
            return response, response.read().decode()


def page_from(sock):
    response, body = request(sock)
    assert response.status == 200
    return Page(body)


def scrape(port=METRICS_PORT):
    """In the namespace that the test is in."""
    return page_from(socket.create_connection(("127.0.0.1", port), PATIENCE_S))


def scrape_lab(lab, controller):
    return Page(lab.exec(controller, "curl", "-sSf", "--noproxy", "*",
                         f"http://127.0.0.1:{METRICS_PORT}/metrics"))
