"""How a message names an option: as a flag on the command line, and as a keyword in Python.

Errors and notes are written once, with each flag in backticks, and are respelt for whoever called:

    as written          on the command line     in Python
    `--max-layover`     --max-layover           `max_layover`
    `--force`           --force                 `force=True`
    `--backend cpu`     --backend cpu           `backend="cpu"`

The backticks tell gpumcp's own words from a file name or a title that looks like a flag. A flag that is no keyword
may appear only within a whole command, such as `gpumcp run --study-of results.h5`, which is never respelt.
"""

import contextlib
import logging
import re
from collections.abc import Iterator

QUOTED = r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")(?!\w)"""  # a user's text, as repr() shows it

_SWITCHES = ("dry_run", "force", "itineraries", "partial", "resume")
_MENTION = re.compile(rf"{QUOTED}|`(?P<flag>--[a-z]+(?:-[a-z]+)*|-n)(?: (?P<value>[^`\n]+))?`")

_on_command_line = False  # for the whole process, since worker threads raise errors too


@contextlib.contextmanager
def naming_flags() -> Iterator[None]:
    """Within it, the caller is the command line."""
    global _on_command_line
    before, _on_command_line = _on_command_line, True
    try:
        yield
    finally:
        _on_command_line = before


def for_caller(message: str) -> str:
    """Respelling a message twice changes nothing more, so one error may quote another."""
    return with_flags(message) if _on_command_line else _MENTION.sub(_as_keyword, message)


def either(*, on_command_line: str, in_python: str) -> str:
    """For advice that differs in more than the spelling of an option."""
    return on_command_line if _on_command_line else in_python


def with_flags(message: str) -> str:
    return _MENTION.sub(lambda mention: mention[0].strip("`"), message)


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def _as_keyword(mention: re.Match[str]) -> str:
    flag, value = mention["flag"], mention["value"]
    if not flag:
        return mention[0]
    keyword = "realizations" if flag == "-n" else flag.removeprefix("--").replace("-", "_")
    if value is None:
        return f"`{keyword}=True`" if keyword in _SWITCHES else f"`{keyword}`"
    is_number = re.fullmatch(r"-?\d+(\.\d+)?|[KN]", value)  # K and N stand for numbers.
    return f"`{keyword}={value}`" if is_number else f'`{keyword}="{value}"`'


def _respell_note(note: logging.LogRecord) -> bool:
    note.msg, note.args = for_caller(note.getMessage()), ()
    return True


logging.getLogger("gpumcp").addFilter(_respell_note)
