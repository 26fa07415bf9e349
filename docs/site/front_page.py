"""The front page is written at the site's root, although its source lies in docs/."""

from pathlib import Path
from typing import Any

from sphinx.builders.html import StandaloneHTMLBuilder


class Builder(StandaloneHTMLBuilder):  # type: ignore[misc]
    def _place(self, page: str) -> str:
        return "index" if page == self.config.root_doc else page

    def get_target_uri(self, docname: str, typ: str | None = None) -> str:
        return str(super().get_target_uri(self._place(docname), typ))

    def get_output_path(self, page_name: str, /) -> Path:
        return Path(super().get_output_path(self._place(page_name)))


def _leave_out_of_search(app: Any, doctree: Any) -> None:
    """A hit links to a page by the name of its source."""
    if app.env.docname == app.config.root_doc:
        app.env.metadata[app.env.docname]["nosearch"] = True


def setup(app: Any) -> None:
    app.add_builder(Builder, override=True)
    app.connect("doctree-read", _leave_out_of_search)
