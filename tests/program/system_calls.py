"""Runs a command under strace, to see its system calls or to make some of them fail."""
import re
import subprocess
from dataclasses import dataclass

from conftest import PROGRAM, TIME_LIMIT


@dataclass
class Trace:
    status: int
    stderr: str
    calls: list  # of (name, arguments); open files appear as <path>


def trace(directory, command, calls, inject=None, **options):
    """calls and inject are what strace takes after trace= and inject=."""
    log = directory / "system_calls.txt"
    strace = ["strace", "--follow-forks", "--decode-fds=path", "--string-limit=300",
              "--output", log, f"--trace={calls}"]
    # The filter saves time, but keeps an injected signal from arriving.
    strace.append(f"--inject={inject}" if inject else "--seccomp-bpf")
    run = subprocess.run([*strace, *command], cwd=directory, capture_output=True, text=True,
                         timeout=TIME_LIMIT, **options)
    return Trace(run.returncode, run.stderr,
                 re.findall(r"^\d+ +(\w+)\((.*)", log.read_text(), re.MULTILINE))


def solving(directory, parameters, *options):
    """The command that solves these parameters into the folder out."""
    (directory / "input.prm").write_text(parameters)
    return [PROGRAM, "input.prm", "--output", directory / "out", *options]
