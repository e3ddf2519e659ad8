"""Additions to Sphinx: mathematics without scripts, links from names, and checks of the reference."""

from collections.abc import Iterator

import c_pages
from docutils import nodes
from latex2mathml.converter import convert
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.domains.c import CDomain
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

logger = logging.getLogger(__name__)


class QuietCDomain(CDomain):
    """Keeps a search for a word such as "gradient" from listing every argument and member of that name."""

    def get_objects(self) -> Iterator[tuple[str, str, str, str, str, int]]:
        priorities = {"functionParam": -1, "member": 2}  # not searched for, and listed last
        for name, shown, kind, page, anchor, priority in super().get_objects():
            yield name, shown, kind, page, anchor, priorities.get(kind, priority)


def write_mathml(writer: HTML5Translator, formula: nodes.Element) -> None:
    """Browsers display MathML themselves, so a reader needs no network."""
    displayed = isinstance(formula, nodes.math_block)
    mathml = convert(formula.astext(), display="block" if displayed else "inline")
    if "\\" in mathml:
        logger.warning("%s has a command that MathML cannot show", formula.astext(), location=formula)
    writer.body.append(f'<div class="math-wrapper">{mathml}</div>' if displayed else mathml)
    raise nodes.SkipNode


def _link_for(app: Sphinx, name: str) -> nodes.Element | None:
    if name.startswith(("rblo_", "RBLO_")) and name.isidentifier():
        return addnodes.pending_xref(refdomain="c", reftype="identifier", reftarget=name)
    if name.startswith("rblo."):
        return addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=name)
    if name.startswith("<rblo/") and (header := c_pages.INCLUDE / name[1:-1]).is_file():
        page = c_pages.page_of(header).with_suffix("").as_posix()
        return nodes.reference(refuri=app.builder.get_relative_uri(app.env.docname, page), internal=True)
    return None


def _may_be_link(node: nodes.Element | None) -> bool:
    unsuitable = nodes.reference | addnodes.pending_xref | nodes.title
    return node is None or (not isinstance(node, unsuitable) and _may_be_link(node.parent))


def link_names(app: Sphinx, page: nodes.document) -> None:
    """Links code such as `rblo_descend`, `rblo.solve` and `<rblo/host.h>` to its entry, if it has one."""
    for code in list(page.findall(nodes.literal)):
        link = _link_for(app, code.astext())
        if link is not None and _may_be_link(code):
            code.parent.replace(code, link)
            link += code


def require_descriptions(app: Sphinx, page: nodes.document) -> None:
    """The members of a C structure and the values of an enumeration may do without; nothing else may."""
    for entry in page.findall(addnodes.desc):
        content = entry.children[-1].children
        described = any(isinstance(part, nodes.paragraph | nodes.bullet_list) for part in content)
        if not described and entry["objtype"] not in ("member", "enumerator"):
            name = " ".join(entry.children[0].astext().split())
            logger.warning("%s has no description", name, location=app.env.docname)


def require_all_c_names(app: Sphinx, environment: BuildEnvironment) -> None:
    entries = {name.rpartition(".")[2] for name, *_ in environment.get_domain("c").get_objects()}
    for name in sorted(c_pages.public_names() - entries):
        logger.warning("%s is in a public header, but on no page", name)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_domain(QuietCDomain, override=True)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("doctree-read", link_names)
    app.connect("doctree-read", require_descriptions)
    app.connect("env-check-consistency", require_all_c_names)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
