"""Calls from C into Python. An exception cannot cross C, so it waits in the session."""

from collections.abc import Callable
from types import TracebackType
from typing import Any

from ._errors import is_numerical
from ._native import ffi, lib
from ._session import EXCEPTIONS, Session, calling_session, describe, end_daemon_thread

_HANDLE_POINTER = ffi.typeof("void **")


class Plugin:
    """One instance of a registered plugin. Its methods are the callbacks, less their `self` pointer."""

    def __init__(self, session: Session, host: Any) -> None:
        self.session, self.host = session, host
        self.suspension: Any = None  # of the host's guards, while a callback runs
        self._relayed: Exception | None = None

    def require(self, status: int) -> None:
        """Raises if a call to the host failed. The host keeps the message, and gives it as the run ends."""
        if self.session.failure is not None:
            raise self.session.failure
        if status != lib.RBLO_OK:
            self._relayed = EXCEPTIONS[status]("a call to rblo failed")
            raise self._relayed

    def serve(self, method: Callable[..., None], *arguments: Any) -> int:
        """Runs Python code on C's behalf, and gives the status."""
        if self.session.failure is not None:
            return self._fail(self.session.failure, lib.RBLO_BAD_INPUT)
        outer, self.suspension = self.suspension, lib.rblo_suspend_guards()
        try:
            end_daemon_thread()
            method(*arguments)
        except BaseException as exception:
            if exception is self._relayed:
                self.session.origin = exception.__traceback__
                return next(status for status, kind in EXCEPTIONS.items() if kind is type(exception))
            if exception is self.session.failure:
                return int(lib.RBLO_BAD_INPUT)
            if is_numerical(exception):
                self.session.setback = exception
                return self._fail(exception, lib.RBLO_NUMERICAL_ERROR)
            self.session.failure = exception
            return self._fail(exception, lib.RBLO_BAD_INPUT)
        finally:
            lib.rblo_resume_guards(self.suspension)
            self.suspension = outer
        return int(lib.RBLO_OK)

    def _fail(self, exception: BaseException, status: int) -> int:
        message = ffi.new("char[]", describe(exception).encode(errors="replace"))
        self.host.fail(self.host, b"%s", message)
        return status


def external(name: str, failed: int | None = lib.RBLO_BAD_INPUT) -> Callable[[Callable[..., Any]], Any]:
    """Makes a function the C function `name`."""

    def keep_stray(kind: type[BaseException], exception: BaseException, trace: TracebackType) -> None:
        # A signal's handler may raise before or after the part of a callback that catches exceptions.
        calling_session().failure = exception.with_traceback(trace)

    declare: Callable[[Callable[..., Any]], Any] = ffi.def_extern(name, error=failed, onerror=keep_stray)
    return declare


def make_table(kind: str, **flags: bool) -> Any:
    """A plugin's table, whose callbacks are the methods of the instance that `init` makes."""
    table = ffi.new(f"rblo_{kind} *", flags)
    table.header = {
        "interface_version": lib.RBLO_INTERFACE,
        "kind": getattr(lib, f"RBLO_{kind.upper()}"),
        "table_size": ffi.sizeof(table[0]),
        "instance_size": ffi.sizeof("void *"),
    }
    for member, _ in ffi.typeof(table[0]).fields:
        if hasattr(lib, f"{kind}_{member}"):
            external(f"{kind}_{member}")({"init": _init, "cost": _cost}.get(member) or _dispatcher(member))
            setattr(table, member, getattr(lib, f"{kind}_{member}"))
    return table


def _init(instance: Any, host: Any, view: Any) -> int:
    session, make = ffi.from_handle(host.user_data)
    plugin = make(session, host)
    ffi.cast(_HANDLE_POINTER, instance)[0] = session.hold(plugin)
    return int(plugin.serve(plugin.init, view))


def _cost(instance: Any, call: int, count: int) -> float:
    """The one callback that answers with a number. It runs none of the user's code."""
    return float(ffi.from_handle(ffi.cast(_HANDLE_POINTER, instance)[0]).cost(call, count))


def _dispatcher(member: str) -> Callable[..., int]:
    def dispatch(instance: Any, *arguments: Any) -> int:
        plugin = ffi.from_handle(ffi.cast(_HANDLE_POINTER, instance)[0])
        return int(plugin.serve(getattr(plugin, member), *arguments))

    return dispatch
