"""A building's id is free text; this is how it appears as a folder and in a spreadsheet."""

import os
import re

_RESERVED = r'|[<>:"|?*]|[. ]$' if os.name == "nt" else ""
_UNSAFE = re.compile(r"[/\\%\x00-\x1f\x7f]|^\." + _RESERVED)


def folder_name(building_id: str) -> str:
    """The id itself, with percent codes for whatever could lead out of the parent folder."""
    return _UNSAFE.sub(lambda match: f"%{ord(match.group()):02X}", building_id)


def spreadsheet_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in "'\t\r" else text
