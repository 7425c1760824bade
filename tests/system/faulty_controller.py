"""Stands in for controller-lite under csrs-bench: runs the real one behind a
relay that spoils what it tells the switches about flows."""

import os
import re
import shutil
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path

FLOW_MOD = 14
GROUP_ACTION = bytes([0, 22, 0, 8])
FRONT, BACK = 6653, 6663


def spoil(message, fault):
    if message[1] == FLOW_MOD and fault == "wrong-route":
        return message.replace(bytes([100, 64, 3]), bytes([100, 64, 2]))
    if message[1] != FLOW_MOD or message[-8:-4] != GROUP_ACTION:
        return message
    return b"" if fault == "no-entries" else message[:-4] + b"\x7f\0\0\0"


def relay(source, sink, fault):
    with suppress(OSError), source.makefile("rb") as stream:
        while header := stream.read(8):
            message = header + stream.read(int.from_bytes(header[2:4]) - 8)
            sink.sendall(spoil(message, fault))
    os._exit(0)


def serve(listener, address, fault):
    while True:
        switch = listener.accept()[0]
        controller = socket.create_connection((address, BACK))
        for ends in (switch, controller), (controller, switch):
            ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=relay, args=(*ends, fault)).start()


def install(folder, fault):
    """Returns a copy of the programs' folder in which we are the
    controller."""
    from labs import BIN

    (folder / "bin").mkdir()
    shutil.copy(BIN / "csrs-bench", folder / "bin")
    for name in "bin/ovsdb-tool", "bin/ovsdb-server", "share":
        (folder / name).symlink_to(BIN.parent / name)
    faulty = folder / "bin/controller-lite"
    faulty.write_text(
        "#!/usr/bin/python3 -B\n"
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
        "import faulty_controller\n"
        f"faulty_controller.run({str(BIN / faulty.name)!r}, {fault!r})\n")
    faulty.chmod(0o755)
    return faulty.parent


def run(program, fault):
    if fault == "exit":
        sys.exit(1)

    config = Path(sys.argv[-1])
    text = config.read_text()
    address = re.search(rf'"(127\.[\d.]+):{FRONT}"', text)[1]
    config.write_text(text.replace(f":{FRONT}", f":{BACK}"))
    listener = socket.create_server((address, FRONT))

    # The relay is the child, and ends when the pipe shows the parent gone.
    gone, alive = os.pipe()
    if os.fork():
        os.set_inheritable(alive, True)
        os.execv(program, [program, *sys.argv[1:]])
    os.close(alive)
    threading.Thread(target=serve, args=(listener, address, fault)).start()
    os.read(gone, 1)
    os._exit(0)
