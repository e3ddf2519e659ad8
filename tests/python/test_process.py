"""Living in one process with others: signals, threads, forks, exits and other libraries."""

import contextlib
import json
import os
import pty
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import torch

import rblo
from support import assert_agree, constant, formulas, functions, python, short

ENDLESS = {"upper": {"steps": 10**9}, "lower": {"steps": 2000}}


def test_ctrl_c_stops_a_run_while_other_threads_go_on():
    run = rblo.Run("latitude", out="out", **ENDLESS)

    def press_once_it_steps():
        while Path("out/trace.csv").read_text().count("\n") < 2:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press_once_it_steps, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        run.solve()
    assert json.loads(Path("out/summary.json").read_text())["stop_reason"] == "interrupted"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(("presses", "reason"), [(1, "interrupted"), (2, "failed")])
def test_ctrl_c_inside_an_objective(presses, reason, monkeypatch):
    monkeypatch.setattr("rblo._run.STRETCH_SECONDS", 1e9)  # so that the clock cannot be what ends the stretch
    parts, left = functions(torch, torch.as_tensor), []

    def upper(x, y):
        while left:
            signal.raise_signal(left.pop())
        return parts["upper"](x, y)

    run = rblo.Run(rblo.torch.problem(**parts | {"upper": upper}), **short())
    left += [signal.SIGINT] * presses  # only now, since opening a run may try the objectives
    with pytest.raises(KeyboardInterrupt) as caught:
        run.solve()
    summary = caught.value.result.summary
    assert (summary["stop_reason"], summary["step"]) == (reason, 2 - presses)


def test_an_endless_step_shows_progress_and_yields_to_one_ctrl_c(monkeypatch, capsys):
    monkeypatch.setattr("rblo._progress.DELAY", 0)
    monkeypatch.setattr("rblo._run.PATIENCE", 0)
    parts, calls = functions(torch, torch.as_tensor), []

    def lower(x, y):
        calls.append(1)
        if len(calls) == 100:
            signal.raise_signal(signal.SIGINT)
        return parts["lower"](x, y)

    endless = short() | {"lower": constant(1e-6, 10**4)}
    with pytest.raises(KeyboardInterrupt) as caught:
        rblo.solve(rblo.torch.problem(**parts | {"lower": lower}), progress=True, **endless)
    assert len(calls) == 100
    assert caught.value.result.upper["t"] == 0.3
    assert "in step 1/4: 1 derivatives" in capsys.readouterr().err


@pytest.mark.parametrize("loop", ["run.solve()", "while run.step(): pass"])
def test_sigterm_leaves_a_checkpoint_and_then_ends_the_process(loop):
    source = f"""if True:
        import signal, numpy, rblo

        class Terminating(rblo.Estimator):
            def estimate(self, bilevel, step):
                if step.index == 2:
                    signal.raise_signal(signal.SIGTERM)
                return numpy.zeros_like(step.x)

        run = rblo.Run("latitude", estimator=Terminating, out="out")
        {loop}
    """
    assert subprocess.run([sys.executable, "-c", source], timeout=300).returncode == -signal.SIGTERM
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["stop_reason"], summary["step"]) == ("interrupted", 3)
    assert list(Path("out").glob("*checkpoint*"))


def test_a_forked_pool_does_not_keep_a_closed_runs_folder():
    python("""
        import multiprocessing, rblo

        run = rblo.Run("latitude", out="out")
        with multiprocessing.get_context("fork").Pool(1):
            run.close()
            rblo.solve("latitude", out="out", resume=True)
    """)


@pytest.mark.parametrize(("limit", "threads", "used"), [("1", None, 1), ("1,4", None, 1), ("1", 2, 2)])
def test_omp_num_threads_limits_the_default(limit, threads, used, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", limit)
    assert rblo.solve("latitude", threads=threads).summary["threads"] == used


def test_arrays_need_no_memfd(monkeypatch):
    expected = rblo.solve(problem=formulas(), **short())
    monkeypatch.delattr(os, "memfd_create")
    assert_agree(rblo.solve(problem=formulas(), **short()), expected)


def test_a_notebook_shows_a_plot_once():
    source = """
        import rblo
        from IPython.core.interactiveshell import InteractiveShell

        shell, images = InteractiveShell.instance(user_ns={"result": rblo.solve("latitude")}), []
        shell.enable_gui = lambda gui=None: None
        shell.run_line_magic("matplotlib", "inline")
        shell.display_formatter.active_types = ["text/plain", "image/png"]
        shell.displayhook.write_format_data = lambda data, *rest: images.append("image/png" in data)
        shell.display_pub.publish = lambda data, **rest: images.append("image/png" in data)
        for cell in "result.plot('value')", "figure = result.plot('value')":
            images.clear()
            shell.run_cell(cell).raise_error()
            assert images == [True], (cell, images)
    """
    python(source, env={**os.environ, "IPYTHONDIR": "."})


def test_threads_run_at_once_or_share_a_run():
    alone = rblo.solve(problem=formulas(), **short(steps=40))
    shared = rblo.Run(problem=formulas(), **short(steps=40))
    with ThreadPoolExecutor(4) as pool:
        results = [pool.submit(rblo.solve, problem=formulas(), **short(steps=40)) for _ in range(4)]
        assert sum(pool.map(lambda _: shared.step(), range(60))) == 40
    for result in [shared, *results]:
        assert_agree(result.result(), alone)


def test_multiprocessing():
    python("""
        import multiprocessing, rblo

        def work(seed):
            small = {"problem": {"episodes": 16}, "upper": {"steps": 2}, "lower": {"steps": 3}}
            return rblo.solve("few-shot", seed=seed, threads=2, **small)

        if __name__ == "__main__":
            expected = work(1).summary["upper_objective"]
            for method in multiprocessing.get_all_start_methods():
                with multiprocessing.get_context(method).Pool(1) as pool:
                    assert pool.apply(work, [1]).summary["upper_objective"] == expected
    """)


def test_exit_with_runs_open_and_a_daemon_thread_computing():
    done = python("""
        import threading, rblo

        open_run, started = rblo.Run("latitude"), threading.Event()
        open_run.step()
        large = {"problem": {"d": 150}, "upper": {"steps": 10**6}, "lower": {"steps": 3}}
        large["callback"] = lambda run: started.set()
        threading.Thread(target=rblo.solve, args=["similarity"], kwargs=large, daemon=True).start()
        assert started.wait(100)
    """)
    assert done.stderr == ""


@pytest.mark.parametrize("order", ["rblo torch jax", "torch jax rblo", "jax rblo torch"])
def test_no_thread_count_or_locale_changes(order):
    source = """
        import importlib, locale, sys, numpy, threadpoolctl

        def state():
            pools = {pool["filepath"]: pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
            counts = {"torch": sys.modules["torch"].get_num_threads()} if "torch" in sys.modules else {}
            return {**pools, **counts, "encoding": locale.nl_langinfo(locale.CODESET)}

        for name in sys.argv[1:]:
            before = state()
            importlib.import_module(name)
            assert name != "rblo" or before.items() <= state().items()
        import rblo, torch

        threadpoolctl.threadpool_limits(3)
        torch.set_num_threads(3)
        before, seen = state(), []

        def upper(x, y):
            seen.append(state())
            return (y["M"] ** 2).sum()

        problem = rblo.torch.problem(
            lower=lambda x, y: ((y["M"] - x["W"]) ** 2).sum(), upper=upper,
            upper_blocks={"W": ("spd", (3, 3))}, lower_blocks={"M": ("spd", (3, 3))})
        rblo.solve(problem, upper={"steps": 1}, callback=lambda run: seen.append(state()))
        assert len(seen) > 2 and all(each == before for each in [*seen, state()]), (before, seen)
    """
    python(source, *order.split(), env={**os.environ, "LC_ALL": "C.UTF-8"})


def test_progress_shows_in_a_terminal_and_nowhere_else():
    source = """if True:
        import time, rblo
        rblo.solve("latitude", upper={"steps": 3}, callback=lambda run: time.sleep(0.55))
    """
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen([sys.executable, "-c", source], stderr=theirs, env=environment) as shown:
        assert python(source).stderr == ""
    assert shown.returncode == 0
    os.close(theirs)
    written = b""
    with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):  # which ends its output
        while part := terminal.read(1000):
            written += part
    assert b"\rstep 3/3: upper objective " in written
