"""Sphinx's settings for the manual. `scripts/docs` builds it from the checkout's root."""

from drake_executive import __version__

project = "drake_executive"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinxcontrib.mermaid"]
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "CHANGELOG.rst", "docs/*.md"]
html_theme = "furo"
html_show_copyright = False
default_role = "code"
autodoc_member_order = "bysource"
myst_heading_anchors = 4
myst_fence_as_directive = ["mermaid"]
suppress_warnings = ["misc.highlighting_failure"]  # Pygments does not know all of YAML.
