"""The comments of a public header. Run as `comments.py HEADER`, this is Doxygen's input filter.

The headers have plain C comments, whose place gives their meaning:

- the first describes the header;
- one of the form `---- Title. More text. ----` starts a section;
- one that follows code on its line describes that code;
- any other describes the declaration after it.
"""

import re
import sys
from pathlib import Path

COMMENT = re.compile(r"/\*(.*?)\*/", re.DOTALL)
SECTION = re.compile(r"---- (.+?)\.\s(.*?)\s*----", re.DOTALL)


def text_of(comment: re.Match[str]) -> str:
    """The comment without its delimiters and leading stars. It keeps its number of lines."""
    return re.sub(r"\n *(\* ?)?", "\n", comment[1])


def introduction(source: str) -> str:
    first = COMMENT.match(source)
    return text_of(first).strip() if first else ""


def sections(source: str) -> list[tuple[int, str, str]]:
    """The line, the title and the further text of each section."""
    return [
        (source.count("\n", 0, comment.start()) + 1, section[1], section[2])
        for comment in COMMENT.finditer(source)
        if (section := SECTION.fullmatch(text_of(comment).strip()))
    ]


def for_doxygen(source: str) -> str:
    """Marks the comments on declarations as documentation, in which Doxygen is to interpret nothing."""

    def mark(comment: re.Match[str]) -> str:
        if comment.start() == 0 or SECTION.fullmatch(text_of(comment).strip()):
            return comment[0]
        follows_code = source[source.rfind("\n", 0, comment.start()) + 1:comment.start()].strip()
        return f"/**{'<' if follows_code else ''} @verbatim {text_of(comment)} @endverbatim */"

    return COMMENT.sub(mark, source)


if __name__ == "__main__":
    sys.stdout.buffer.write(for_doxygen(Path(sys.argv[1]).read_text("utf-8")).encode())
