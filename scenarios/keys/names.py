"""What holds for every name that a user chooses."""

import unicodedata


def twin(name: str) -> str:
    """Equal for two names that a reader, or a file system, would take for one."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())


def is_one_line(name: str) -> bool:
    return not any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name)
