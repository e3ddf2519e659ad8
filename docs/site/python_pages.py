"""A page for each public module of the Python package. It only reads the source, and builds nothing."""

import re
from collections.abc import Iterator
from pathlib import Path

import griffe
from markup import directive, prose

PACKAGE = Path(__file__).resolve().parents[2] / "core" / "python" / "rblo"

# A docstring's line `name, other: text` describes arguments or attributes. Its further lines are indented.
ENTRY = re.compile(r"^(\w+(?:, \w+)*): (.*(?:\n {4}.*)*)", re.MULTILINE)

Object = griffe.Object | griffe.Alias


def sources() -> list[Path]:
    return [PACKAGE / "__init__.py", *sorted(PACKAGE.glob("[!_]*.py"))]


def _module_name(source: Path) -> str:
    return "rblo" if source.stem == "__init__" else f"rblo.{source.stem}"


def page_of(source: Path) -> Path:
    """The module's page, from the root of the site."""
    return Path("reference/python") / f"{_module_name(source)}.md"


def _docstring(item: Object) -> str:
    return item.docstring.value if item.docstring else ""


def _description(item: Object) -> str:
    def entry(found: re.Match[str]) -> str:
        names = ", ".join(f"`{name}`" for name in found[1].split(", "))
        text = re.sub(r"\n {4}(\w+) {2,}", r"\n  - `\1`: ", found[2])  # keys and their meanings, in columns
        return f"- {names}: " + re.sub(r"\n {4,}", " ", text)

    return prose(ENTRY.sub(entry, _docstring(item)))


def _parameters(function: Object, bound: bool) -> str:
    kinds, parts = griffe.ParameterKind, []
    for parameter in list(function.parameters)[bound:]:
        stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}.get(parameter.kind, "")
        if parameter.kind is kinds.keyword_only and not any(part.startswith("*") for part in parts):
            parts.append("*")
        annotation = f": {parameter.annotation}" if parameter.annotation else ""
        default = f" = {parameter.default}" if parameter.default and not stars else ""
        parts.append(f"{stars}{parameter.name}{annotation}{default}")
    return f"({', '.join(parts)})"


def _function(function: Object, kind: str) -> str:
    returns = f" -> {function.returns}" if function.returns else ""
    signature = function.name + _parameters(function, bound=kind == "method") + returns
    description = _description(function)
    if description and any(str(each.value) == "takes_settings" for each in function.decorators):
        description += "\n\nThe further keyword arguments are [settings](#settings)."
    return directive(f"py:{kind}", [signature], description)


def _is_set_in_constructor(attribute: Object) -> bool:
    return attribute.lines[0].lstrip().startswith("self.")


def _members(cls: Object) -> Iterator[str]:
    """Methods, properties, and the attributes of the class's body that its docstring does not describe."""
    described = {name for entry in ENTRY.finditer(_docstring(cls)) for name in entry[1].split(", ")}
    described |= {name for base in cls.mro() for name, each in base.members.items() if each.docstring}
    for name, member in cls.all_members.items():
        if name.startswith("_"):
            continue
        if member.is_function:
            yield _function(member, "staticmethod" if "staticmethod" in member.labels else "method")
        elif "property" in member.labels:
            yield directive("py:property", [name], _description(member))
        elif name not in described and not _is_set_in_constructor(member):
            yield directive("py:attribute", [name], _description(member))


def _entry(item: Object) -> str:
    if item.is_function:
        return _function(item, "function")
    if not item.is_class:
        return directive("py:data", [item.name], _description(item))
    constructor = item.all_members.get("__init__")
    # Only rblo makes the objects whose constructors take its internal Gate.
    made_by_users = constructor and all(str(each.annotation) != "Gate" for each in constructor.parameters)
    signature = item.name + (_parameters(constructor, bound=True) if made_by_users else "")
    description = _description(item)
    if description and item.bases:
        description += f"\n\nIt derives from {' and '.join(f'`{base}`' for base in item.bases)}."
    return directive("py:class", [signature], description, *_members(item))


def _page(module: Object) -> str:
    public = [member for member in module.members.values() if member.is_exported]
    parts = [f"# {module.path}", f"```{{py:module}} {module.path}\n```", _description(module)]
    for title, kind in (("Functions", "function"), ("Classes", "class"), ("Constants", "attribute")):
        if chosen := [member for member in public if member.kind.value == kind]:
            parts += [f"## {title}", *(_entry(member) for member in sorted(chosen, key=lambda m: m.name))]
    if module.is_package:
        parts += ["## Settings", _description(module["_settings.Settings"])]
    return "\n\n".join(parts) + "\n"


def pages() -> dict[Path, str]:
    package = griffe.load("rblo", search_paths=[PACKAGE.parent], allow_inspection=False)
    return {
        page_of(source): _page(package if source.stem == "__init__" else package[source.stem])
        for source in sources()
    }
