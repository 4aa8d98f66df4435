"""Sphinx's settings for the API reference. scripts/docs builds it."""

import re
from typing import Any

from gnuradio import noncoherent

project = "gr-noncoherent"
release = noncoherent.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "literal"
# pybind11 keeps a constructor's signature in the docstring of __init__.
autoclass_content = "both"
autodoc_member_order = "groupwise"
autodoc_default_options = {"members": True, "undoc-members": True}
html_show_copyright = False
html_theme_options = {"page_width": "1200px", "sidebar_width": "280px"}
html_sidebars = {"**": ["about.html", "searchfield.html", "navigation.html"]}
toc_object_entries_show_parents = "hide"
add_module_names = False

_SETTING = re.compile(r"(\w+(?:, \w+)*): (.*)")
_PRIVATE_PATH = re.compile(r"gnuradio\.noncoherent\.(\w+\.)*?_\w+\.")


def _list_settings(*arguments: Any) -> None:
    """Docstrings give each setting a line, "name: meaning", which would run into one paragraph."""
    lines = arguments[-1]
    listed: list[str] = []
    is_in_list = False
    for line in lines:
        if setting := _SETTING.fullmatch(line):
            listed += [*([] if is_in_list else [""]), f"* ``{setting[1]}``: {setting[2]}"]
        else:
            listed.append(f"  {line.lstrip()}" if is_in_list and line else line)
        is_in_list = bool(setting or (is_in_list and line))
    lines[:] = listed


def _shorten_signature(*arguments: Any) -> tuple[str | None, ...]:
    """pybind11 names `self`, and the private module that each class is made in."""
    parts = (part and _PRIVATE_PATH.sub("", part) for part in arguments[-2:])
    return tuple(part and re.sub(r"self: [\w.]+,? ?", "", part) for part in parts)


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _list_settings, priority=900)
    app.connect("autodoc-process-signature", _shorten_signature)
