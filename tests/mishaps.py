"""A network that goes silent and a disk that fills, for servers that a test has started."""

import errno
import os
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from pathlib import Path


class Relay:
    """Passes connections on to a port on loopback. A silenced connection stays open, and all sent on it is lost."""

    def __init__(self, port):
        self._target, self._server = ("127.0.0.1", port), socket.create_server(("127.0.0.1", 0))
        self.port, self._sockets, self._era, self.cut_off = self._server.getsockname()[1], [], 0, False
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for each in (self._server, *self._sockets):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def silence(self):
        """The connections that are open now, as after a failover. With `cut_off`, later ones are silent too."""
        self._era += 1

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._server.accept()
                try:
                    far = socket.create_connection(self._target)
                except OSError:
                    near.close()
                    continue
                self._sockets = [each for each in self._sockets if each.fileno() >= 0] + [near, far]
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    era = -1 if self.cut_off else self._era
                    threading.Thread(target=self._pass_on, args=(*ends, era), daemon=True).start()

    def _pass_on(self, source, sink, era):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if era == self._era:
                    sink.sendall(data)
        if era == self._era:
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)
        source.close()


def redis_through_relay(machine, query="?socket_timeout=1"):
    """Start a Redis, and give the parts that start after it an address which leads there through the relay."""
    machine.redis()
    direct = machine.settings["redis_url"]
    relay = machine.enter_context(Relay(int(direct.rpartition(":")[2].removesuffix("/0"))))
    machine.settings["redis_url"] = f"redis://127.0.0.1:{relay.port}/0{query}"
    return relay, direct


@contextmanager
def small_disk(folder, megabytes):
    """A real filesystem at the folder, or None where one cannot be mounted."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
    if os.geteuid() != 0 or subprocess.run(mount, capture_output=True).returncode != 0:
        yield None
        return
    try:
        yield Path(folder)
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(path):
    """Make a file that takes all the room that is free now."""
    disk = os.statvfs(Path(path).parent)
    with Path(path).open("ab", buffering=0) as file:
        try:
            for _ in range(disk.f_bavail // 16):
                file.write(bytes(16 * disk.f_frsize))
            file.write(bytes(disk.f_bavail % 16 * disk.f_frsize))
        except OSError as error:
            assert error.errno == errno.ENOSPC
