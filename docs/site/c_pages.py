"""A page for each public header, with its declarations in the header's own order."""

import itertools
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import comments
from markup import directive, prose

HERE = Path(__file__).resolve().parent
INCLUDE = HERE.parents[1] / "core" / "include"


@dataclass
class Declaration:
    line: int
    kind: str  # the name of a directive in Sphinx's C domain
    name: str
    signature: str
    description: str
    members: list[str] = field(default_factory=list)


def headers() -> list[Path]:
    return sorted(INCLUDE.rglob("*.h"))


def page_of(header: Path) -> Path:
    """The header's page, from the root of the site."""
    return Path("reference/c") / header.relative_to(INCLUDE / "rblo").with_suffix(".md")


def public_names() -> set[str]:
    """Every name with rblo's prefix that the headers use. It is found without Doxygen, to check Doxygen."""
    sources = (comments.COMMENT.sub("", header.read_text("utf-8")) for header in headers())
    # This leaves out include guards and the local variables of macros.
    public = (re.sub(r"#(ifndef|define) \w+_H\n|(?<=\\\n).*", "", source) for source in sources)
    return {name for source in public for name in re.findall(r"\b(?:rblo|RBLO)_\w+", source)}


def _text(element: Element, path: str) -> str:
    return "".join(text for found in element.findall(path) for text in found.itertext())


def _description(element: Element) -> str:
    return "\n\n".join(prose(part.text or "") for part in element.findall("detaileddescription//verbatim"))


def _place(element: Element) -> dict[str, str]:
    return element.findall("location")[0].attrib


def _signature(member: Element) -> str:
    return f"{_text(member, 'type')} {_text(member, 'name')}{_text(member, 'argsstring')}"


def _structure(compound: Element) -> Declaration:
    name = _text(compound, "compoundname")
    members = []
    # Members that are declared together share their comment.
    for _, group in itertools.groupby(compound.iter("memberdef"), lambda member: _place(member)["line"]):
        together = list(group)
        description = max(map(_description, together), key=len)
        members.append(directive("c:member", map(_signature, together), description))
    return Declaration(int(_place(compound)["line"]), "struct", name, name, _description(compound), members)


def _declaration(member: Element) -> Declaration:
    name, kind = _text(member, "name"), member.attrib["kind"]
    found = Declaration(int(_place(member)["line"]), kind, name, _signature(member), _description(member))
    if kind == "define":
        parameters = ", ".join(_text(parameter, "defname") for parameter in member.findall("param"))
        found.kind, found.signature = "macro", f"{name}({parameters})" if parameters else name
        if (value := _text(member, "initializer").strip()).isdigit():
            found.description += f" Its value is {value}."
    elif kind == "typedef":
        found.kind = "type"
        if _text(member, "type") in (f"struct {name}", f"enum {name}"):
            found.signature = name
    elif kind == "enum":
        found.signature = found.name = name if name.isidentifier() else f"@constants_{found.line}"
        for value in member.findall("enumvalue"):
            signature = f"{_text(value, 'name')} {_text(value, 'initializer')}"
            found.members.append(directive("c:enumerator", [signature], _description(value)))
    return found


def _parse_headers() -> Iterator[tuple[Path, Declaration]]:
    with tempfile.TemporaryDirectory() as folder:
        settings = (
            f'@INCLUDE = "{HERE / "Doxyfile"}"\nOUTPUT_DIRECTORY = "{folder}"\n'
            f'INPUT = "{INCLUDE}"\nSTRIP_FROM_PATH = "{INCLUDE}"\n'
            f'INPUT_FILTER = "{shlex.join([sys.executable, comments.__file__])}"\n'
        )
        subprocess.run(["doxygen", "-"], input=settings.encode(), check=True)
        for file in sorted(Path(folder).glob("xml/*.xml")):
            for compound in ElementTree.parse(file).iter("compounddef"):
                if compound.attrib["kind"] == "struct":
                    yield INCLUDE / _place(compound)["file"], _structure(compound)
                elif compound.attrib["kind"] == "file":
                    header = INCLUDE / _place(compound)["file"]
                    yield from ((header, _declaration(member)) for member in compound.iter("memberdef"))


def _page(header: Path, declarations: list[Declaration]) -> str:
    # A structure or an enumeration and its typedef make one entry.
    entries: dict[str, Declaration] = {}
    for each in sorted(declarations, key=lambda each: each.kind == "type"):
        entry = entries.setdefault(each.name, each)
        entry.description = entry.description or each.description
    source, name = header.read_text("utf-8"), header.relative_to(INCLUDE)
    parts = [(line, f"## {title}\n\n{prose(text)}") for line, title, text in comments.sections(source)]
    for each in entries.values():
        text = directive(f"c:{each.kind}", [each.signature], each.description, *each.members)
        parts.append((each.line, text))
    opening = [f"# {name}", f"```c\n#include <{name}>\n```", prose(comments.introduction(source))]
    return "\n\n".join([*opening, *(text for _, text in sorted(parts))]) + "\n"


def pages() -> dict[Path, str]:
    parsed = list(_parse_headers())
    return {
        page_of(header): _page(header, [declaration for file, declaration in parsed if file == header])
        for header in headers()
    }
