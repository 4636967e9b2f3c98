"""Whether kiezgrid can run as it is installed. It is asked before the imports that would fail."""

import os
from importlib.util import find_spec
from pathlib import Path

from protocol.errors import NEEDS_POSIX

_PACKAGES = ("agents", "coordinator", "protocol", "scenarios")
_OWN_ENVIRONMENT = "Install kiezgrid with pipx, or into a new virtual environment of its own."


def fault() -> str | None:
    """Our packages have common names: openai-agents, for one, installs an `agents` too."""
    if os.name != "posix":
        return NEEDS_POSIX
    root = Path(__file__).resolve().parents[1]
    if shared := _shared_folder(root):
        return f"kiezgrid and {shared[0]} both install a package called {shared[1]}. {_OWN_ENVIRONMENT}"
    for name in _PACKAGES:
        own, spec = root / name / "__init__.py", find_spec(name)
        if not own.exists():
            return f"{own} is missing; removing another package may have taken it along. {_OWN_ENVIRONMENT}"
        if spec and spec.origin and Path(spec.origin).resolve() != own.resolve():
            return (
                f"{spec.origin} hides kiezgrid's package {name}. If it is yours, rename it or start from "
                f"another folder. Otherwise it belongs to another package. {_OWN_ENVIRONMENT}"
            )
    return None


def require() -> None:
    if message := fault():
        raise ImportError(message)


def _shared_folder(root: Path) -> tuple[str, str] | None:
    """Another distribution and our package into which it was installed. pip mixes the two in silence.

    importlib.metadata would parse every file list, which takes a large environment a second.
    """
    for record in root.glob("*.dist-info/RECORD"):
        distribution = record.parent.name.split("-")[0].replace("_", "-")
        if distribution != "kiezgrid" and os.access(record, os.R_OK):
            files = b"\n" + record.read_bytes()
            for name in _PACKAGES:
                if f"\n{name}/__init__.py,".encode() in files:
                    return distribution, name
    return None
