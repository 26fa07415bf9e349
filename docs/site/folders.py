"""A link to a folder leads to a list of its files, as it does on GitHub."""

import html
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import quote

from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging

_LEFT_OUT = shutil.ignore_patterns(".*", "__pycache__", "build", "trials.sqlite*")


def _copy_with_listing(folder: Path, copy: Path) -> None:
    shutil.copytree(folder, copy, ignore=_LEFT_OUT, dirs_exist_ok=True)
    files = [path for path in copy.rglob("*") if path.is_file() and path.name != "index.html"]
    names = sorted(path.relative_to(copy).as_posix() for path in files)
    items = "".join(f'<li><a href="{quote(name)}">{html.escape(name)}</a></li>\n' for name in names)
    title = html.escape(folder.name)
    page = f'<!doctype html>\n<meta charset="utf-8">\n<title>{title}</title>\n<h1>{title}</h1>\n<ul>\n{items}</ul>\n'
    (copy / "index.html").write_text(page, encoding="utf-8")


def _link_folders(app: Any, doctree: Any) -> None:
    page, root = app.env.docname, Path(app.srcdir)
    for link in list(doctree.findall(addnodes.pending_xref)):
        target = link["reftarget"].partition("#")[0]
        if link["refdomain"] == "doc" or not target:  # MyST checks pages and headings
            continue
        path = ((root / page).parent / target).resolve()
        if path.is_dir() and path.is_relative_to(root):
            copy = Path("_folders", path.relative_to(root))
            _copy_with_listing(path, Path(app.outdir, copy))
            address = "../" * app.builder.get_target_uri(page).count("/") + quote(copy.as_posix()) + "/index.html"
            link.replace_self(nodes.reference("", "", *link.children, refuri=address))
        else:  # Sphinx would take a page's name without .md, and GitHub would not
            logging.getLogger(__name__).warning("no such file or folder: %s", target, location=link)


def setup(app: Any) -> None:
    app.connect("doctree-read", _link_folders)
