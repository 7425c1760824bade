"""Runs programs on a pseudo-terminal, as a person's shell would."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import termios

from labs import PATIENCE_S


class Terminal:
    """A process with all three streams on a terminal of so many columns."""

    def __init__(self, command, columns=80, **options):
        self.fd, far = pty.openpty()
        fcntl.ioctl(far, termios.TIOCSWINSZ,
                    struct.pack("4H", 24, columns, 0, 0))
        self.process = subprocess.Popen(command, stdin=far, stdout=far,
                                        stderr=far, start_new_session=True,
                                        **options)
        os.close(far)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.fd)

    def type(self, keys):
        os.write(self.fd, keys.encode())

    def read(self, until=None):
        """What it shows up to that text, or else until it ends."""
        shown = b""
        while not until or until.encode() not in shown:
            assert select.select([self.fd], [], [], 6 * PATIENCE_S)[0], shown
            try:
                shown += os.read(self.fd, 65536)
            except OSError:
                assert not until, shown
                break
        return shown.decode()
