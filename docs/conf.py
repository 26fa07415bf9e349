"""Sphinx's settings. Its source folder is the repository, so that links out of docs/ are followed and checked too."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from spcli._utils.version import __version__

project = "spcli"
author = "The spcli developers"
release = __version__

extensions = ["myst_parser", "docs.site.navigation", "docs.site.folders", "docs.site.front_page"]
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**.md", "results/**.md"]
exclude_patterns = [".*", "build", "runs"]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 6  # as GitHub makes them
smartquotes = False  # or --flag would get a dash
highlight_language = "text"
suppress_warnings = ["misc.highlighting_failure"]  # GitHub knows more languages than Pygments does

html_theme = "furo"
html_title = f"spcli {release}"
html_show_copyright = False
html_copy_source = False
