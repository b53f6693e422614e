"""The time and the peak memory of a command, or of a realization."""

import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

# A child's peak memory starts from its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
with open(sys.argv[1], "w") as output:
    status = subprocess.call(sys.argv[2:], stdout=output, stderr=subprocess.STDOUT)
print(status, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Measured(NamedTuple):
    seconds: float
    megabytes: float


def metered(command: Sequence[object], log: Path) -> Measured:
    """Run it in the folder of `log`, which gets its output. Exits if it fails."""
    words = [sys.executable, "-c", _METER, log.name, *map(str, command)]
    status, seconds, peak = subprocess.run(words, cwd=log.parent, stdout=subprocess.PIPE, check=True).stdout.split()
    if int(status):
        sys.exit(f"{command[0]} ended with status {int(status)}:\n{log.read_text(errors='replace')[-1000:]}")
    return Measured(float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6)


def printed(*words: object, python: str = sys.executable) -> Any:
    """What a `gpumcp` command prints with --json, in a process of its own."""
    # With -P, a package in the current folder cannot stand in for the installed one.
    command = [python, "-P", "-m", "gpumcp", *map(str, words), "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"gpumcp {words[0]} ended with status {done.returncode}:\n{done.stderr[-1000:]}")
    return json.loads(done.stdout)


def benched(day: Path, *options: object, python: str = sys.executable) -> Measured:
    """A realization on one core, without reading or writing."""
    found = printed("bench", day, *options, "--jobs", 1, "--gpu-realizations", 0, python=python)
    return Measured(found["runs"][0]["seconds"], found["peak_memory_mb"])
