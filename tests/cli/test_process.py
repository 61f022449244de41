"""What only a process of its own shows: imports, signals and terminals."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

pty = pytest.importorskip("pty")
COMMAND = [sys.executable, "-m", "raycover"]


@contextmanager
def on_a_terminal(words):
    """The running command, and a function that waits for a text on its standard error."""
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 120))
    process = subprocess.Popen([*COMMAND, *words.split()], stdin=terminal, stdout=subprocess.PIPE, stderr=terminal)
    os.close(terminal)
    shown = bytearray()

    def wait_for(text):
        with suppress(OSError):  # the command has ended
            while text.encode() not in shown and (more := os.read(screen, 4096)):
                shown.extend(more)
        assert text.encode() in shown, shown.decode()
        return shown.decode(errors="replace")

    try:
        yield process, wait_for, screen
    finally:
        process.terminate()
        process.communicate(timeout=300)
        os.close(screen)


def imported_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_nothing_heavy():
    imported = imported_by("cover", "--help")
    assert "argparse" in imported
    assert not imported & {"numpy", "numba", "ray"}


def test_a_plain_solve_imports_only_what_it_needs(folder):
    Path("scp.txt").write_text("3 3\n1 2 1\n1 1\n2 1 2\n2 2 3\n")
    imported = imported_by("cover", "scp.txt", "--format", "orlib")
    assert "numba" in imported
    assert not imported & {"ray", "pandas", "pyarrow", "matplotlib", "openpyxl", "tqdm"}


def test_ctrl_c_in_the_search_gives_the_best_so_far(run):
    run("generate even --size 40000 -o even.csv")
    with on_a_terminal("cover even.csv --time-limit 600 --json --output picks.csv") as (process, wait_for, _):
        wait_for("gap")
        process.send_signal(signal.SIGINT)
        Path("answer.json").write_bytes(process.communicate(timeout=300)[0])
    answer = json.loads(Path("answer.json").read_text())
    assert (process.returncode, answer["stats"]["interrupted"]) == (0, True)
    assert len(Path("picks.csv").read_text().splitlines()) == len(answer["chosen"]) + 1
    assert run("verify even.csv answer.json").status == 0


def test_ctrl_c_before_an_answer_is_one_line(folder):
    os.mkfifo("slow.csv")
    process = subprocess.Popen([*COMMAND, "cover", "slow.csv"], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    with open("slow.csv", "w"):  # returns once the command reads
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=300) == (b"", b"raycover: interrupted\n")
    assert process.returncode == 130


def test_a_closed_pipe_is_no_error_and_the_files_are_written(folder):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "cover", "pairs.csv", "-o", "picks.csv"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, b"Error" in done.stderr, os.path.exists("picks.csv")) == (141, False, True)


@pytest.mark.ray
def test_the_dashboard_stays_up_and_sigterm_leaves_no_process(folder):
    with on_a_terminal("cover pairs.csv --processors 1 --dashboard") as (process, wait_for, _):
        assert "dashboard at http://127.0.0.1:" in wait_for("until you press Enter")
        children = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        wait_for("raycover: terminated")
        assert b"Set cover" in process.communicate(timeout=300)[0]
    assert (process.returncode, len(children) > 0) == (143, True)
    alive = psutil.wait_procs(children, timeout=5)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
