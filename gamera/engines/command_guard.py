"""The process that runs the user's command and owns the scratch folder, so that both go even if gamera is killed.

It is started as a script, in a session of its own, and imports nothing of gamera. It writes the folder's path, then
answers each line of JSON on its standard input with one on its standard output. When its input ends, it cleans up.
"""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

_OUTPUT_KEPT = 16_384
_GRACE_SECONDS = 3.0
_POLL_SECONDS = 0.02
_PR_SET_CHILD_SUBREAPER = 36


def remove_tree(folder: Path) -> None:
    """Remove a folder even if the command made parts of it read-only. Links are never followed."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_symlink():
        folder.unlink()
    elif folder.exists():
        with contextlib.suppress(OSError):
            folder.chmod(0o700)
            for parent, children, _ in os.walk(folder):
                for child in (Path(parent, name) for name in children):
                    if not child.is_symlink():
                        child.chmod(0o700)
        shutil.rmtree(folder, ignore_errors=True)


def _adopted() -> list[int]:
    """This process's children. On Linux they include whatever left the command's group and lost its parent."""
    children = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError):
            if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                children.append(int(stat.parent.name))
    return children


def _signal_all(shell: subprocess.Popen[bytes], number: int) -> bool:
    """Signal the command's group and its strays. Returns whether any was left."""
    shell.poll()
    strays = [pid for pid in _adopted() if pid != shell.pid and os.waitpid(pid, os.WNOHANG)[0] == 0]
    for pid in strays:
        with contextlib.suppress(OSError):
            if os.getpgid(pid) != shell.pid:
                os.kill(pid, number)
    try:
        os.killpg(shell.pid, number)
    except OSError:
        return bool(strays)
    return True


def _end(shell: subprocess.Popen[bytes]) -> None:
    """Ask first, so that a script's trap can undeploy the mutant from a shared server; then insist."""
    left = _signal_all(shell, signal.SIGTERM)
    for number in (0, signal.SIGKILL):
        deadline = time.monotonic() + _GRACE_SECONDS
        while left and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            left = _signal_all(shell, number)


def _run(
    wanted: Callable[[], bool], command: str, folder: str, variables: dict[str, str], timeout: float | None
) -> dict[str, object]:
    started = time.monotonic()
    shell = subprocess.Popen(
        command,
        shell=True,
        cwd=folder,
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )
    assert shell.stdout is not None
    pipe = shell.stdout.fileno()
    os.set_blocking(pipe, False)
    output, watched, timed_out = b"", [sys.stdin.fileno(), pipe], False
    try:
        while shell.poll() is None and not timed_out:
            ready, _, _ = select.select(watched, [], [], _POLL_SECONDS)
            # gamera writes nothing during a run, so readable input has ended.
            if sys.stdin.fileno() in ready or not wanted():
                raise SystemExit
            if pipe in ready:
                chunk = os.read(pipe, 2**16)
                output = (output + chunk)[-_OUTPUT_KEPT:]
                watched = watched if chunk else watched[:1]
            timed_out = timeout is not None and time.monotonic() - started > timeout and shell.poll() is None
        seconds = time.monotonic() - started
    finally:
        _end(shell)
    with shell.stdout, contextlib.suppress(BlockingIOError):
        output = (output + os.read(pipe, 2**20))[-_OUTPUT_KEPT:]
    code = shell.wait()
    return {
        "exit_code": code if code >= 0 else 128 - code,
        "timed_out": timed_out,
        "seconds": seconds,
        "output": output.decode(errors="replace"),
    }


def _serve(wanted: Callable[[], bool]) -> None:
    while wanted():
        if select.select([sys.stdin], [], [], 0.5)[0]:
            if not (line := sys.stdin.readline()):
                return
            try:
                answer = _run(wanted, **json.loads(line))
            except OSError as error:
                answer = {"error": str(error)}
            print(json.dumps(answer), flush=True)


def main() -> None:
    # A signal is only noted, so that it cannot cut the cleaning up short.
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, lambda received, _: signals.append(received))
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    scratch = Path(tempfile.mkdtemp(prefix="gamera-command-")).resolve()
    try:
        print(json.dumps({"scratch": str(scratch)}), flush=True)
        # A process that gamera forked may hold the pipe open after gamera has gone.
        _serve(lambda: not signals and os.getppid() == int(sys.argv[1]))
    finally:
        remove_tree(scratch)


if __name__ == "__main__":
    main()
