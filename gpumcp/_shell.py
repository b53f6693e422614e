"""Commands that gpumcp prints for the user to paste, quoted for the user's shell."""

import os
import re
import shlex
import subprocess
import sys

Word = str | int | os.PathLike[str]


def command_line(*words: Word) -> str:
    """The words as one line. Give a file as a `Path`, so that a name such as `-a.h5` is not taken for an option."""
    texts = (f"./{word}" if isinstance(word, os.PathLike) and str(word).startswith("-") else word for word in words)
    # Git Bash sets MSYSTEM.
    quote = _for_windows if sys.platform == "win32" and "MSYSTEM" not in os.environ else shlex.quote
    return " ".join(quote(str(text)) for text in texts)


def _for_windows(word: str) -> str:
    """Double quotes serve both of Windows' shells, except that cmd expands % within them, and PowerShell $ and `."""
    if re.fullmatch(r"[\w./\\:+-]+", word):
        return word
    if "PROMPT" in os.environ:  # cmd sets it, and PowerShell does not.
        return "^%".join(map(_in_double_quotes, word.split("%")))
    if re.search('[$`"\u201c-\u201e]', word):  # PowerShell takes curly quotes for straight ones.
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
    return _in_double_quotes(word)


def _in_double_quotes(text: str) -> str:
    return '"' + subprocess.list2cmdline([f" {text}"])[2:]  # It quotes only a word that has a space.
