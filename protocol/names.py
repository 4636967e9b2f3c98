"""A building's id is free text; this is how it appears as a folder, on a screen and in a spreadsheet."""

import re

FUTURES, FORESIGHT = "futures", "foresight"
"""Each holds a folder for each future: of how the plan runs in it, and of the plan if it were certain."""
_UNSAFE = re.compile(r"[/\\%\x00-\x1f\x7f]|^\.")


def folder_name(building_id: str) -> str:
    """The id itself, with percent codes for whatever could lead out of the parent folder."""
    return _UNSAFE.sub(lambda match: f"%{ord(match.group()):02X}", building_id)


def printable(text: str) -> str:
    """Text from a file or from the network, without the control characters that steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def column_name(heading: str) -> str:
    """Undoes `spreadsheet_text`."""
    return heading.removeprefix("'")


def spreadsheet_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in "'\t\r" else text
