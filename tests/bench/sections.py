"""The benchmark's sections. Each yields a table's headings and then its rows."""
import statistics
import subprocess
import time

from labels import labels  # noqa: F401
from minibatches import minibatches, more_rows  # noqa: F401
from programs import GROWTH_HEADINGS, PEER_NAMES, Failure, Rblo, difference, growth, note, ratio
from untuned import untuned  # noqa: F401

KERNEL_FLAGS = {
    "portable": ["-DVECTOR_BYTES=16"],
    "avx2": ["-DVECTOR_BYTES=32", "-mavx2", "-mfma"],
    "avx512": ["-DVECTOR_BYTES=64", "-mavx512f", "-mfma"],
}
STEP_HEADINGS = ["problem", "estimator", "precision", "inner steps", "rblo, ms",
                 *(f"{name} / rblo" for name in PEER_NAMES.values()),
                 f"memory, MB: rblo / {' / '.join(PEER_NAMES.values())}"]
CHOICE_HEADINGS = ["problem", "estimator", "choice", "time ratio", "memory ratio"]


def ms(program):
    value = 1000 * program.seconds
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def names(load, detail=""):
    """The first two cells of a row."""
    return [f"`{load.problem}`{detail}", f"`{load.settings['estimator']['use']}`"]


def race(bench, load, detail="", **options):
    ours, peers, worst = bench.against_peers(load, **options)
    note("; ".join(f"{peer.name} {peer.variant} on {peer.threads} thread(s), {ms(peer)} ms" for peer in peers)
         + f"; the results differ by {worst:.0e}")
    return [*names(load, detail), load.precision, load.settings["lower"]["steps"], ms(ours),
            *(ratio(peer.seconds, ours.seconds) for peer in peers),
            " / ".join(f"{program.megabytes:,.0f}" for program in (ours, *peers))]


def paper_problems(bench, loads, method):
    yield STEP_HEADINGS
    for make in (loads.hyper_cleaning, loads.few_shot, loads.similarity, loads.ignored_block):
        yield race(bench, make(method))


def rbda(bench, loads):
    """An outer step of RBDA on the paper's problems."""
    return paper_problems(bench, loads, "rbda")


def cg(bench, loads):
    """An outer step of implicit differentiation with conjugate gradients on the paper's problems."""
    return paper_problems(bench, loads, "cg")


def large(bench, loads):
    """An outer step of RBDA on a large similarity problem."""
    d = loads.count(500)
    load = loads.similarity("rbda", d, outer=2, inner=16)
    yield STEP_HEADINGS
    yield race(bench, load, f", d = {d}", rounds=2, compiled_threads=bench.cores)


def examples(bench, loads):
    """An outer step of the examples written as formulas."""
    yield STEP_HEADINGS
    n = loads.count(200)
    for load in (loads.karcher_mean(n, 20), loads.hyper_representation(2 * n, 50, 10),
                 loads.feature_ridge(loads.count(6000), 200)):
        yield race(bench, load)


def peak(bench, loads):
    """Each kernel on hyper-cleaning, in turns with a loop of its float32 multiply-adds on all cores."""
    yield ["kernel", "time ratio", "peak, GFLOP/s", "fraction of the peak reached"]
    load = loads.hyper_cleaning("rbda", inner=40, outer=2)
    # Each inner step passes over the train and the validation rows, forward and in reverse, with two products
    # in each pass. Softmax is unchanged by a shift, so rblo computes 9 of the 10 classes.
    products = load.settings["lower"]["steps"] * 2 * 2 * 2
    flops = products * 2 * load.settings["problem"]["train_size"] * 784 * 9
    widest = bench.take_turns([Rblo(bench, loads.ignored_block("cg"))], 1)[0].summary["kernel"]
    kernels = list(KERNEL_FLAGS)[list(KERNEL_FLAGS).index(widest)::-1]
    runs = {kernel: Rblo(bench, load, kernel=kernel) for kernel in kernels}
    peaks = {kernel: [] for kernel in kernels}
    for kernel in kernels * bench.rounds:
        tool = bench.tool("fma_peak", "-ffp-contract=fast", *KERNEL_FLAGS[kernel])
        peaks[kernel].append(float(subprocess.check_output([tool, str(bench.cores)])))
        runs[kernel].measure()
    for kernel, ours in runs.items():
        if ours.summary["kernel"] != kernel:
            raise Failure(f"rblo ran the {ours.summary['kernel']} kernel in place of {kernel}")
        best = statistics.median(peaks[kernel])
        yield [f"`{kernel}`", ratio(ours.seconds, runs[widest].seconds), f"{best:.0f}",
               f"{flops / ours.seconds / 1e9 / best:.0%}"]


def formulas(bench, loads):
    """An outer step of similarity at d = 50, as formulas and as the plugin."""
    yield CHOICE_HEADINGS
    for method in ("rbda", "cg"):
        plugin, written = bench.take_turns([Rblo(bench, loads.similarity(method, outer=30)),
                                            Rblo(bench, loads.similarity_as_formulas(method, outer=30))])
        note(f"the results differ by {difference(plugin, written):.0e}")
        yield [*names(plugin.load), "formulas in place of the C plugin", *growth(plugin, written)]


def features(bench, loads):
    """An RBDA step of hyper-cleaning on bytes and on real-valued features."""
    yield CHOICE_HEADINGS
    whole, real = bench.take_turns([Rblo(bench, loads.hyper_cleaning("rbda", real_valued=real_valued))
                                    for real_valued in (False, True)])
    yield [*names(whole.load), "real-valued features in place of bytes", *growth(whole, real)]


def memory(bench, loads):
    """A long unroll of similarity, with and without a limit on its memory."""
    yield CHOICE_HEADINGS
    load = loads.similarity("rbda", outer=1, inner=20000)
    free, bounded = bench.take_turns([Rblo(bench, load, f"estimator.memory={limit}")
                                      for limit in ("16GB", "64MB")], 2)
    note(f"the results differ by {difference(free, bounded):.0e}")
    yield [*names(load, f", {load.settings['lower']['steps']:,} inner steps"),
           "`estimator.memory=64MB` in place of no limit", *growth(free, bounded)]


def scaling(bench, loads):
    """An RBDA step at ten times the size."""
    yield GROWTH_HEADINGS
    for make, label, larger in (
        (loads.hyper_cleaning, "rows", {"rows": 50000}),
        (loads.hyper_cleaning, "inner steps", {"inner": 2000}),
        (loads.few_shot, "episodes", {"episodes": 1000}),
        (loads.few_shot, "inner steps", {"inner": 1000}),
        (loads.similarity, "inner steps", {"inner": 480}),
    ):
        small, big = bench.take_turns([Rblo(bench, make("rbda")), Rblo(bench, make("rbda", **larger))], 2)
        yield [*names(small.load), label, *growth(small, big)]


def startup(bench, loads):
    """A whole process."""
    yield ["command", "time, ms"]
    times = []
    for _ in range(30):
        began = time.perf_counter()
        subprocess.run([bench.rblo, "run", "latitude", "upper.steps=1"], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    yield ["`rblo run latitude upper.steps=1`", f"{1000 * statistics.median(times):.0f}"]
