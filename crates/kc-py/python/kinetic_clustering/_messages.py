"""The command's messages, in Python's terms."""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._native import SeriesError

_WORDS = r"wide|long|columns|lines|none|point|comma|dmy|mdy|ymd|day|auto|\S+\.\.\S+|-\d+"
_FLAGS = {"--calibrate": "calibrate=True", "--curves": "model='curves'"}


def in_python(text: str) -> str:
    """Return a message with arguments for options, and rows from 0 for lines."""

    def argument(match: re.Match[str]) -> str:
        word = f"{match[2]!r}" if match[2] else ""
        return _FLAGS.get(match[0], f"{match[1].replace('-', '_')}={word}")

    def row(match: re.Match[str]) -> str:
        return f"row {int(match[1]) - 2}" if match[1] != "1" else "the heads"

    text = re.sub(r"as in --([a-z]+) ([\w.,]+)$", r"as in \1='\2'", text)
    text = re.sub(rf"(?<![\w\"-])--([a-z]+(?:-[a-z]+)?)(?: ({_WORDS})\b)?", argument, text)
    return re.sub(r"(?<!\")\bline (\d+)", row, text)


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    depth = 1
    while sys._getframe(depth).f_globals.get("__package__") == __package__:
        depth += 1
    warnings.warn(message, stacklevel=depth + 1)


@contextmanager
def naming(name: Callable[[int], str]) -> Iterator[None]:
    """Reword the faults of the native code, and name the series that one is in."""
    try:
        yield
    except SeriesError as error:
        row, fault = error.args
        raise ValueError(f"the series {name(row)} {fault}") from None
    except ValueError as error:
        raise ValueError(in_python(str(error))) from None
