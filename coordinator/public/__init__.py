"""kiezgrid's Python API. The build installs this file as the package `kiezgrid`."""

from coordinator.api import *  # noqa: F403
from coordinator.api import __all__ as __all__
