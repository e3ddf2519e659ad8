"""Sphinx's settings. The script `build` runs it on the sources that assemble.py has gathered."""

import gc
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

# Sphinx keeps nearly all that it allocates, so frequent garbage collection only takes time.
gc.set_threshold(1_000_000)

project = "rblo"
extensions = ["myst_parser", "extension"]

# The pages are written for GitHub's Markdown, whose anchors and mathematics these reproduce.
myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False
smartquotes = False
highlight_language = "text"

maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "rblo"
html_math_renderer = "mathml"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = html_show_copyright = False
