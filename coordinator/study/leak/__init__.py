"""`kiezgrid leak`: what a curious coordinator learns from a transcript. docs/privacy.md has the method.

`recording`, `reading`, `sun`, `household`, `clues` and `inference` see only what the coordinator had.
`truth` alone opens the buildings' own files, for `scoring`.
"""

from coordinator.study.leak.command import run

__all__ = ["run"]
