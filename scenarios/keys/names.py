"""What holds for every name that a user chooses."""

import unicodedata


def twin(name: str) -> str:
    """Equal for two names that a reader, or a file system, would take for one."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())


def is_one_line(name: str) -> bool:
    return not any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name)


def normal_id(name: str) -> str:
    """A building's demand is drawn from its id, so forms that look alike must be one."""
    composed = unicodedata.normalize("NFC", name)
    return "".join(" " if unicodedata.category(letter) == "Zs" else letter for letter in composed)
