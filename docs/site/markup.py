"""Writing the Markdown of generated pages."""

import re
from collections.abc import Iterable

# Code in backticks, a header's name, or a name of the C interface.
CODE = re.compile(r"(`[^`]+`|<rblo/[\w/]+\.h>|(?<![\w$])(?:rblo|RBLO)_\w+)")


def prose(text: str) -> str:
    """A comment or a docstring as Markdown. Only backticks, lists and indented code are markup in those."""

    def escape(paragraph: str) -> str:
        if paragraph.startswith("    "):
            return paragraph
        return "".join(
            f"`{part.strip('`')}`" if index % 2 else re.sub(r"([\\*_<>\[\]|$#+])", r"\\\1", part)
            for index, part in enumerate(CODE.split(paragraph))
        )

    return "\n\n".join(escape(paragraph) for paragraph in text.strip().split("\n\n"))


def directive(name: str, signatures: Iterable[str], *body: str) -> str:
    """A Sphinx directive that describes one or more objects. Its fence is longer than any inside it."""
    content = "\n\n".join(part for part in body if part)
    fence = "`" * (1 + max(map(len, re.findall("`+", content + " ``"))))
    # Listing these too would crowd a page's contents, and slow the build down.
    options = ":no-contents-entry:\n" if name in ("c:member", "c:enumerator") else ""
    *others, last = signatures
    heads = "".join(f"```{{{name}}} {signature}\n{options}```\n\n" for signature in others)
    return f"{heads}{fence}{{{name}}} {last}\n{options}\n{content}\n{fence}"


def toctree(pages: Iterable[str], caption: str = "") -> str:
    """Puts the pages into the navigation, under the page that holds this text."""
    options = f":caption: {caption}\n" if caption else ""
    return f"\n```{{toctree}}\n:hidden:\n{options}\n" + "\n".join(pages) + "\n```\n"
