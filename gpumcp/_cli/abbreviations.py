"""Abbreviations that a script may use, although a later flag begins in the same way.

argparse accepts any start of a flag that fits no other, so a new flag could break an old script.
"""

from collections.abc import Sequence

_OF_STUDIES = {"--seed": "--se", "--max-layover": "--ma", "--alpha": "--a", "--close-airport": "--cl"}
_SHORTEST = {
    "prepare": {"--tickets": "--t"},
    "run": _OF_STUDIES | {"--print-study": "--p"},
    "submit": _OF_STUDIES | {"--tasks": "--ta", "--partition": "--p"},
    "export": {"--classic": "--cl", "--gaps": "--g", "--transition": "--t", "--city-supply": "--city"},
}


def spelt_out(words: Sequence[str]) -> list[str]:
    """The words of a command line, of which the first is the command."""
    flags, whole = _SHORTEST.get(words[0], {}) if words else {}, list(words)
    for at, word in enumerate(words):
        if word == "--":
            break
        name, equals, value = word.partition("=")
        for flag, shortest in flags.items():
            if name.startswith(shortest) and flag.startswith(name):
                whole[at] = flag + equals + value
    return whole
