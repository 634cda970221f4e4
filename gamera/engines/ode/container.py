"""One sealed container, and the frames that pass over its standard input and output (see host/src/gamera/Main.java)."""

from __future__ import annotations

import secrets
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from gamera.engines.ode import daemon, image
from gamera.errors import EngineError

# A working host writes every second or so, however long its run.
SILENCE_SECONDS = 120.0

_MEMORY_BYTES = 2**30
_STANDARD_OUTPUT = 1

Frame = list[str]


class Memory(NamedTuple):
    heap: int  # bytes that Java still holds after a collection
    total: int  # bytes charged to the container


class ContainerLost(EngineError):
    """The container crashed or hung. That says nothing about the mutant."""


class Container:
    """It ends and removes itself when its input closes, so it cannot outlive gamera."""

    def __init__(self, tag: str) -> None:
        self.name = f"{image.REPOSITORY}-{secrets.token_hex(6)}"
        self._client = daemon.connect()
        self._unsent = bytearray()
        self._stream = bytearray()  # as the daemon sends it, with both outputs in it
        self._output = bytearray()
        self._errors = b""
        try:
            with daemon.reporting("start the ODE container"):
                self._start(tag)
        except BaseException:
            self.close()
            raise

    def _start(self, tag: str) -> None:
        image.remove_abandoned_containers(self._client)
        sealed = self._client.create_host_config(
            network_mode="none",
            read_only=True,
            tmpfs={"/tmp": "rw,noexec,nosuid,size=128m,mode=1777"},
            cap_drop=["ALL"],
            security_opt=["no-new-privileges"],
            mem_limit=_MEMORY_BYTES,
            memswap_limit=_MEMORY_BYTES,
            pids_limit=256,
            auto_remove=True,
            # Otherwise the daemon would keep every message on disk.
            log_config={"type": "none"},
        )
        self._client.create_container(tag, name=self.name, stdin_open=True, host_config=sealed, use_config_proxy=False)
        # Attached first: a container that ran before anyone held its input would wait for ever if gamera died.
        self._attachment = self._client.attach_socket(self.name, {"stdin": 1, "stdout": 1, "stderr": 1, "stream": 1})
        self._socket = getattr(self._attachment, "_sock", self._attachment)
        self._socket.settimeout(SILENCE_SECONDS)
        self._client.start(self.name)

    def tell(self, *fields: str | bytes | int) -> None:
        """Queue a command that has no answer of its own."""
        self._unsent += struct.pack(">I", len(fields))
        for field in fields:
            data = field if isinstance(field, bytes) else str(field).encode()
            self._unsent += struct.pack(">I", len(data)) + data

    def ask(self, *fields: str | bytes | int) -> list[Frame]:
        """Send what is queued and this command. The last frame of the answer is `done`, `refused` or `failed`."""
        self.tell(*fields)
        try:
            self._socket.sendall(self._unsent)
            self._unsent.clear()
            return list(self._answer())
        except TimeoutError:
            raise ContainerLost(f"the ODE container did not answer for {SILENCE_SECONDS:g} s") from None
        except (OSError, EOFError):
            last_words = self._errors.decode(errors="replace").strip()
            raise ContainerLost(f"the ODE container stopped{': ' if last_words else ''}{last_words}") from None

    def memory(self) -> Memory:
        with daemon.reporting("measure the ODE container"):
            total = self._client.stats(self.name, stream=False)["memory_stats"]["usage"]
        return Memory(int(self.ask("memory")[-1][1]), total)

    def close(self) -> None:
        for part in ("_socket", "_attachment"):
            with suppress(AttributeError, OSError):
                getattr(self, part).close()
        image.remove_container(self._client, self.name)
        self._client.close()

    def _answer(self) -> Iterator[Frame]:
        while True:
            frame = [self._take(self._take_number()).decode() for _ in range(self._take_number())]
            if frame[0] != "alive":
                yield frame
            if frame[0] in ("done", "refused", "failed"):
                return

    def _take_number(self) -> int:
        return int.from_bytes(self._take(4))

    def _take(self, count: int) -> bytearray:
        while len(self._output) < count:
            channel, length = struct.unpack(">BxxxI", self._receive(8))
            if channel == _STANDARD_OUTPUT:
                self._output += self._receive(length)
            else:
                self._errors = (self._errors + self._receive(length))[-400:]
        return _cut(self._output, count)

    def _receive(self, count: int) -> bytearray:
        while len(self._stream) < count:
            if not (data := self._socket.recv(2**16)):
                raise EOFError
            self._stream += data
        return _cut(self._stream, count)


def _cut(buffer: bytearray, count: int) -> bytearray:
    head = buffer[:count]
    del buffer[:count]
    return head
