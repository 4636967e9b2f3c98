"""`kiezgrid leak`: what a curious coordinator learns from a transcript. docs/privacy.md has the method.

`recording`, `reading`, `sun`, `household` and `inference` see only what the coordinator had. `scoring`
alone opens the buildings' own files.
"""

from coordinator.study.leak.command import run

__all__ = ["run"]
