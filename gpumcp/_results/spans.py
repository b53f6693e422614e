"""Lists of indices in short form, as ranges or in words."""

from collections.abc import Iterable


def spans(indices: Iterable[int]) -> list[range]:
    """Ascending indices as evenly spaced runs."""
    runs: list[range] = []
    for index in indices:
        if runs and len(runs[-1]) == 1:
            runs[-1] = range(runs[-1].start, index + 1, index - runs[-1].start)
        elif runs and runs[-1][-1] + runs[-1].step == index:
            runs[-1] = range(runs[-1].start, index + 1, runs[-1].step)
        else:
            runs.append(range(index, index + 1))
    return runs


def in_words(indices: Iterable[int]) -> str:
    parts: list[str] = []
    for run in spans(indices):
        if len(run) <= 3:
            parts += map(str, run)
        else:
            parts.append(f"{run[0]} to {run[-1]}" + (f" in steps of {run.step}" if run.step > 1 else ""))
    return ", ".join(parts[:8]) + (" and more" if len(parts) > 8 else "")
