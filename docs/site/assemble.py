"""Gathers the site's sources in a folder: assemble.py FOLDER

They are the manual, the README and the generated pages. The navigation is read from docs/index.md, so the
manual has one table of contents, and its Markdown needs nothing that only Sphinx understands.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import c_pages
import python_pages
from markup import toctree

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent

# The target of a link or an image, apart from its anchor. Code matches too, with no group, to be left alone.
LINK = re.compile(r"(?s:^ *```.*?^ *```)|`[^`\n]+`|(?<=\]\()([^\s():#]+)(?=[#)])", re.MULTILINE)

# The page that stands for each of these files in the site.
GENERATED = {
    **{header: c_pages.page_of(header) for header in c_pages.headers()},
    **{source: python_pages.page_of(source) for source in python_pages.sources()},
}


def place_of(file: Path) -> Path:
    """Where a file of the repository is in the site."""
    if file in GENERATED:
        return GENERATED[file]
    if file == ROOT / "README.md":
        return Path("overview.md")
    return file.relative_to(DOCS) if file.is_relative_to(DOCS) else "files" / file.relative_to(ROOT)


def relink(page: Path, folder: Path) -> str:
    """The page with links that hold in the site. Pictures and other linked files are copied there."""

    def follow(link: re.Match[str]) -> str:
        if link[1] is None:
            return link[0]
        target = (page.parent / link[1]).resolve()
        if not (target.is_file() and target.is_relative_to(ROOT)):
            sys.exit(f"{page.relative_to(ROOT)}: the link to {link[1]} leads to no file of the repository")
        if target not in GENERATED and target.suffix != ".md":
            (folder / place_of(target)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(target, folder / place_of(target))
        return os.path.relpath(place_of(target), place_of(page).parent)

    return LINK.sub(follow, page.read_text("utf-8"))


def listed_pages(text: str) -> list[str]:
    """The links that open an item of a list or a row of a table, as entries of the navigation."""
    links = re.findall(r"^[-|] \[([^]]+)\]\(([^)#]+)\.md\)", text, re.MULTILINE)
    return [f"{title} <{page}>" for title, page in links]


def main(folder: Path) -> None:
    manual = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
    pages = {place_of(page): relink(page, folder) for page in manual}
    for title, section in re.findall(r"^## (.+)\n((?:(?!## ).*\n)*)", pages[Path("index.md")], re.MULTILINE):
        pages[Path("index.md")] += toctree(listed_pages(section), caption=title)
    for overview in (Path("reference/c.md"), Path("reference/python.md")):
        pages[overview] += toctree(listed_pages(pages[overview]))
    for place, text in {**pages, **c_pages.pages(), **python_pages.pages()}.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_text(text, "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
