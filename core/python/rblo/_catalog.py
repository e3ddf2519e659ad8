"""`rblo list` and `rblo show` from Python."""

from dataclasses import dataclass
from typing import Any

from ._convert import text
from ._native import ffi, lib
from ._session import Session, listed


@dataclass(frozen=True)
class ParameterInfo:
    """One of a plugin's parameters.

    name, summary: its name, and a line on what it does.
    type: its type and range, in words.
    default: its default as YAML, or None if it has none.
    required: whether a run must give it.
    """

    name: str
    summary: str
    type: str
    default: str | None
    required: bool

    def __str__(self) -> str:
        default = (
            "; required" if self.required else "" if self.default is None else f"; default {self.default}"
        )
        return f"{self.name}: {self.summary} ({self.type}{default})"


@dataclass(frozen=True)
class PluginInfo:
    """A plugin, as its manifest describes it. It prints with its parameters.

    kind: "manifold", "retraction", "problem", "estimator", "optimizer" or "stepsize".
    name, summary: its name, and a line on what it does. A retraction's name is MANIFOLD/NAME.
    parameters: a `ParameterInfo` for each parameter.
    defaults: the settings that an estimator brings to a run, as YAML.
    manifest: the path of its manifest.
    fault: why it cannot be used, or None.
    """

    kind: str
    name: str
    summary: str
    parameters: tuple[ParameterInfo, ...]
    defaults: str
    manifest: str
    fault: str | None

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}: {self.fault or self.summary}>"

    def __str__(self) -> str:
        lines = [*map(str, self.parameters), *([f"run defaults: {self.defaults}"] if self.defaults else [])]
        return "\n  ".join([f"{self.kind} {self.name}: {self.fault or self.summary}", *lines])


def plugins(kind: str | None = None) -> list[PluginInfo]:
    """The shipped plugins and those on RBLO_PLUGIN_PATH, by kind and name.

    kind: "manifold", "retraction", "problem", "estimator", "optimizer" or "stepsize"; or None for all.
    """
    session, wanted = Session(), ffi.new("rblo_kind *")
    try:
        if kind is not None:
            session.call(lib.rblo_kind_parse, str(kind).encode(errors="replace"), wanted)
        found = [
            _describe(plugin)
            for plugin in listed(lib.rblo_catalog_plugin, session.catalog)
            if not plugin.hidden_by and wanted[0] in (0, plugin.kind)
        ]
    finally:
        session.close()
    return sorted(found, key=lambda plugin: (plugin.kind, plugin.name))


def _describe(plugin: Any) -> PluginInfo:
    parameters = tuple(
        ParameterInfo(
            text(each.name), text(each.summary), text(each.type), text(each.fallback) or None, each.required
        )
        for each in (plugin.parameters[index] for index in range(plugin.parameter_count))
    )
    about = text(lib.rblo_kind_name(plugin.kind)), text(plugin.name), text(plugin.summary)
    return PluginInfo(
        *about, parameters, text(plugin.defaults), text(plugin.manifest), text(plugin.fault) or None
    )
