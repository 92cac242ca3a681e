"""The build backend of python/: hatchling, run in the root of the repository, where the package is described."""

import os
from pathlib import Path

from hatchling.build import *  # noqa: F403

os.chdir(Path(__file__).parents[2])
