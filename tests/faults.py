"""Real losses at chosen moments of a solve, and waiting for what follows."""

import os
import signal
import socket
import socketserver
import threading
import time
from contextlib import suppress

import psutil

from raycover.engine.ray.remote_team import RemoteTeam

IN_CONVERSATION = ("propose", "select", "prune", "price")


def strike(monkeypatch, phase, harm, calls=(1,)):
    """Call `harm(team)` just before these calls of `phase` are sent, counting from 1. Returns a list of the strikes.

    A phase of a conversation is no call. There the first shard stands still meanwhile, before it sends its messages.
    """
    send, converse, seen, struck = RemoteTeam.send, RemoteTeam.converse, [], []

    def reached(team):
        seen.append(phase)
        if len(seen) in calls:
            struck.append(harm(team))

    def sending(team, function, *arguments, **options):
        if function.__name__ == phase:
            reached(team)
        return send(team, function, *arguments, **options)

    def conversing(team, function, arguments):
        with socketserver.TCPServer(("127.0.0.1", 0), lambda *_: reached(team)) as server:
            threading.Thread(target=server.serve_forever, args=(0.01,)).start()
            try:
                return converse(team, _pausing(function, phase, server.server_address), arguments)
            finally:
                server.shutdown()

    monkeypatch.setattr(RemoteTeam, *(("converse", conversing) if phase in IN_CONVERSATION else ("send", sending)))
    return struck


def _pausing(function, phase, address):
    def speaker(block, rank, *arguments):
        inner, heard = function(block, rank, *arguments), None
        while True:
            try:
                said = inner.send(heard)
            except StopIteration as end:
                return end.value
            if said[0] == phase and not rank:
                with socket.create_connection(address) as line:
                    line.recv(1)
            heard = yield said

    return speaker


def kill_actor(team, rank=1):
    os.kill(team.pool.actors[rank].pid, signal.SIGKILL)


def kill_tree(pid):
    """Kill a process and all below it, any of which may end by itself meanwhile."""
    with suppress(psutil.NoSuchProcess):
        top = psutil.Process(pid)
        for process in [top, *top.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def eventually(observe, expected, seconds=180):
    """Wait until `observe()` gives `expected`. The limit is long, since only a failing test reaches it."""
    deadline = time.monotonic() + seconds
    while (seen := observe()) != expected:
        assert time.monotonic() < deadline, f"still {seen!r}, not {expected!r}"
        time.sleep(0.1)
