"""How a message names an option: as a flag on the command line, and as a keyword in Python.

Errors and notes are written once, for the command line. For any other caller they are respelt:

    --max-layover       `max_layover`
    --force             `force=True`
    `--backend cpu`     `backend="cpu"`

So a flag with a value goes in backticks, and a flag that is no keyword appears only within a whole command, such as
`gpumcp run --study-of results.h5`. Such commands, and anything in single quotes, stay as they are.
"""

import contextlib
import logging
import re
from collections.abc import Iterator

_SWITCHES = ("dry_run", "force", "itineraries", "partial", "resume")
_SHORT = {"-n": "realizations", "-o": "output"}
_FLAG = r"--[a-z]+(?:-[a-z]+)*|-[no]"
_MENTION = re.compile(
    rf"""
      (?:`|^\ *)gpumcp\ [^`\n]*`?                   # a whole command, in backticks or on a line of its own
    | (?<!\w)'[^'\n]*'(?!\w)                        # what a user typed
    | `(?P<given>{_FLAG})(?:\ (?P<value>[^`]+))?`
    | (?<![^\s(])(?P<alone>{_FLAG})(?![\w/=-]|\.\w)
    """,
    re.VERBOSE | re.MULTILINE,
)

_on_command_line = False  # for the whole process, since worker threads raise errors too


@contextlib.contextmanager
def naming_flags() -> Iterator[None]:
    """Within it, messages stay as they were written."""
    global _on_command_line
    before, _on_command_line = _on_command_line, True
    try:
        yield
    finally:
        _on_command_line = before


def for_caller(message: str) -> str:
    """Respelling a message twice changes nothing more, so one error may quote another."""
    return message if _on_command_line else _MENTION.sub(_as_keyword, message)


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def _as_keyword(mention: re.Match[str]) -> str:
    flag, value = mention["given"] or mention["alone"], mention["value"]
    if not flag:
        return mention[0]
    keyword = _SHORT.get(flag) or flag.removeprefix("--").replace("-", "_")
    if value is None:
        return f"`{keyword}=True`" if keyword in _SWITCHES else f"`{keyword}`"
    is_number = re.fullmatch(r"-?\d+(\.\d+)?|[KN]", value)  # K and N stand for numbers.
    return f"`{keyword}={value}`" if is_number else f'`{keyword}="{value.strip(chr(39))}"`'


def _respell_note(note: logging.LogRecord) -> bool:
    note.msg, note.args = for_caller(note.getMessage()), ()
    return True


logging.getLogger("gpumcp").addFilter(_respell_note)
