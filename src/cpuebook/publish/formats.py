"""An executed report as HTML, PDF and Word."""

import tempfile
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from cpuebook.publish import markup, page, pdf, standalone, word
from cpuebook.publish.article import Article
from cpuebook.publish.printed import printed


def rehearse() -> None:
    """Set a page of one line, which loads all that Sphinx and the selectors need, while a notebook runs elsewhere."""
    with tempfile.TemporaryDirectory() as scratch:
        line = new_notebook(cells=[new_markdown_cell("# A title\n\n```python\nyear = 1\n```")])
        printed(Article.read(markup.to_html(line, Path(scratch), Path(scratch)), "report"))


def write_formats(executed: NotebookNode, folder: Path, formats: Collection[str]) -> None:
    """Write `report.<format>` in the folder that holds the report's figures."""
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        article = Article.read(markup.to_html(page.arrange(executed), folder, Path(scratch)), "report")
        body = printed(article) if set(formats) != {"html"} else article.body
        writers = {
            "docx": lambda path: word.write_docx(article, body, path),
            "pdf": lambda path: pdf.write_pdf(pdf.Chapter.of(article, body), path),
            "html": lambda path: standalone.write_html(article, path),
        }
        for writing in [pool.submit(writers[kind], folder / f"report.{kind}") for kind in set(formats)]:
            writing.result()
