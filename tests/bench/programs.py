"""Running rblo and its peers on a workload, in turns, and checking that they agree."""
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
PEER_NAMES = {"torch": "PyTorch", "jax": "JAX"}
# Where torch.compile gains anything. The other problems spend their time in BLAS or LAPACK, or have an
# inner step that costs less than a call of compiled code.
COMPILED_PROBLEMS = {"similarity", "ignored-block", "hyper-representation"}
PEER_ENVIRONMENT = {
    # Freed memory stays with the process, so that a peer's temporaries cost no page faults.
    "MALLOC_TRIM_THRESHOLD_": str(2**40), "MALLOC_MMAP_MAX_": "0",
    # torch.compile has a cache of its own.
    "JAX_COMPILATION_CACHE_DIR": str(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
                                     / "rblo-bench"),
}
# A peer's trial repeats one outer step for this long. A turn of a second or more needs no warming up.
TRIAL_SECONDS, WARM_SECONDS = 0.5, 1
# The relative difference allowed in any block; more only where the run is shown to amplify rounding errors.
TOLERANCES = {"double": 1e-8, "single": 1e-4}
LOOSEST_TOLERANCE = 1e-2
# In float32, CG's directions lose their conjugacy after about ten iterations, and rounding decides the rest.
# Such runs are timed in full, but compared with this many iterations.
COMPARABLE_ITERATIONS = 5


class Failure(Exception):
    pass


def note(text):
    print(f"    {text}", file=sys.stderr, flush=True)


def ratio(value, base):
    """With few digits, since timings vary by more than the last."""
    quotient = value / base
    return f"{quotient:.{0 if quotient >= 20 else 1 if quotient >= 2 else 2}f}"


def growth(base, other):
    """The ratios of two programs' time and peak memory."""
    return [ratio(other.seconds, base.seconds), ratio(other.megabytes, base.megabytes)]


GROWTH_HEADINGS = ["problem", "estimator", "ten times the", "time ratio", "memory ratio"]


class Program:
    """One program on one workload. `times` are seconds for an outer step, and `megabytes` is its peak."""

    def __init__(self, bench, load):
        self.bench, self.load, self.times, self.megabytes = bench, load, [], 0
        self.folder = Path(tempfile.mkdtemp(dir=load.folder))
        self.out = self.folder / "out"

    def watched(self, *command):
        return [self.bench.tool("peak_memory"), self.folder / "peak", *map(str, command)]

    def note_peak(self):
        self.megabytes = max(self.megabytes, int((self.folder / "peak").read_text()) * 1024 / 1e6)

    def measure(self):
        self.times.append(self.solve() / self.load.settings["upper"]["steps"])

    def close(self):
        pass

    @property
    def seconds(self):
        return statistics.median(self.times)


class Rblo(Program):
    def __init__(self, bench, load, *overrides, kernel=None):
        super().__init__(bench, load)
        self.overrides, self.summary = overrides, {}
        self.environment = os.environ | ({"RBLO_KERNEL": kernel} if kernel else {})

    def solve(self, iterations=None):
        shorter = [f"estimator.iterations={iterations}"] if iterations else []
        command = self.watched(self.bench.rblo, "run", self.load.write(), *self.overrides, *shorter,
                               "--out", self.out, "--force", "--json")
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        if done.returncode:
            raise Failure(f"rblo failed on {self.load.problem}: {done.stderr.strip()}")
        self.note_peak()
        self.summary = json.loads(done.stdout)
        return self.warm_seconds()

    def warm_seconds(self):
        """The peers are timed warm, so a run of several steps counts at the pace after its first row."""
        with open(self.out / "trace.csv", newline="") as file:
            rows = [(float(row["step"]), float(row["seconds"])) for row in csv.DictReader(file)]
        (first_step, first), (last_step, last) = rows[0] if len(rows) > 1 else (0, 0), rows[-1]
        return (last - first) / (last_step - first_step) * last_step


class Peer(Program):
    """It stays alive between its turns, so that loading and compiling are left out."""

    def __init__(self, bench, load, library, variant, threads):
        super().__init__(bench, load)
        self.name, self.variant, self.threads = PEER_NAMES[library], variant, threads
        environment = {key: value for key, value in (PEER_ENVIRONMENT | os.environ).items()
                       if key not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")}
        environment |= {f"{pool}_NUM_THREADS": str(threads) for pool in ("OMP", "MKL", "OPENBLAS")}
        command = self.watched(sys.executable, "-B", HERE / "peers" / "peer.py", library, variant, threads,
                               load.problem, load.write(), self.out)
        self.process = subprocess.Popen(command, env=environment, text=True, stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE)

    def answer(self):
        line = self.process.stdout.readline().strip()
        if not line:
            raise Failure(f"{self.name} failed on {self.load.problem}")
        return line

    def solve(self, iterations=None, steps=None):
        settings = self.load.settings
        print(steps or settings["upper"]["steps"], iterations or settings["estimator"].get("iterations", 0),
              file=self.process.stdin, flush=True)
        return float(self.answer())

    def trial(self):
        """The least time of one outer step. Where that step is a whole long turn, it counts as one."""
        times = [self.solve(steps=1)]
        if times[0] >= WARM_SECONDS and self.load.settings["upper"]["steps"] == 1:
            self.times.append(times[0])
        else:
            while len(times) < 2 or sum(times[1:]) < TRIAL_SECONDS:
                times.append(self.solve(steps=1))
        return min(times)

    def close(self):
        if self.process.returncode is None:
            self.process.communicate()
            self.note_peak()


def block_errors(first, second):
    """The relative difference in each block that `first` wrote."""
    errors = {}
    for path in sorted(path for level in ("upper", "lower") for path in first.out.glob(f"{level}/*.npy")):
        block = path.relative_to(first.out)
        expected, found = np.load(path), np.load(second.out / block)
        errors[block] = np.linalg.norm(found - expected) / np.linalg.norm(expected)
    return errors


def rounding_effect(ours):
    """How far rblo's own results move when the lower start changes in its last bits. Barzilai-Borwein steps
    can amplify that a billion times, and no two programs can agree more closely."""
    overrides = []
    for name, block in ours.load.settings["lower"]["blocks"].items():
        np.save(ours.folder / f"{name}.npy", np.load(block["init"]) * (1 + 2**-50))
        overrides.append(f"lower.blocks.{name}.init={ours.folder / name}.npy")
    nudged = Rblo(ours.bench, ours.load, *ours.overrides, *overrides)
    nudged.solve()
    return max(block_errors(ours, nudged).values())


def difference(ours, other):
    """The largest relative difference between two programs' blocks. Fails unless rounding explains it."""
    errors = block_errors(ours, other)
    tolerance = TOLERANCES[ours.load.precision]
    if ours.load.precision == "double" and max(errors.values()) > tolerance:
        tolerance = max(tolerance, min(100 * rounding_effect(ours), LOOSEST_TOLERANCE))
    for block, error in errors.items():
        if not error <= tolerance:
            raise Failure(f"on {ours.load.problem}, {block} of {getattr(other, 'name', 'another run')} "
                          f"differs from rblo's by {error:.1e}, and {tolerance:.1e} is allowed")
    return max(errors.values())


class Bench:
    def __init__(self, rblo, scratch, rounds):
        self.rblo, self.scratch, self.rounds = rblo, scratch, rounds
        self.cores = len(os.sched_getaffinity(0))

    def tool(self, name, *flags):
        """Compiles one of the small C programs beside this file."""
        path = self.scratch / "".join((name, *flags))
        if not path.exists():
            subprocess.run([os.environ.get("CC", "cc"), "-O2", "-pthread", *flags, HERE / f"{name}.c", "-o",
                            path], check=True)
        return path

    def take_turns(self, programs, rounds=None):
        for _ in range(self.rounds if rounds is None else rounds):
            for program in programs:
                program.measure()
        return programs

    def candidates(self, load, compiled_threads):
        """Each peer's library, variant and thread count."""
        for threads in sorted({min(2**k, self.cores) for k in range(self.cores.bit_length() + 1)}):
            yield from (("torch", "eager", threads), ("jax", "jit", threads))
        if load.problem in COMPILED_PROBLEMS:
            yield "torch", "compiled", compiled_threads

    def against_peers(self, load, rounds=None, compiled_threads=1):
        """Returns rblo, each peer as it did best in a trial, and their largest difference from rblo."""
        ours, everyone = Rblo(self, load), []
        try:
            everyone += (Peer(self, load, *choice) for choice in self.candidates(load, compiled_threads))
            for peer in everyone:
                peer.answer()
            trials = {peer: peer.trial() for peer in everyone}
            best = [min((peer for peer in everyone if peer.name == name), key=trials.get)
                    for name in PEER_NAMES.values()]
            for peer in set(everyone) - set(best):
                peer.close()
            for turn in range(min(rounds or self.rounds, self.rounds)):
                self.take_turns([program for program in (ours, *best) if len(program.times) == turn], 1)
            if load.precision == "single" and load.settings["estimator"]["use"] == "cg":
                for program in (ours, *best):
                    program.solve(COMPARABLE_ITERATIONS)
            return ours, best, max(difference(ours, peer) for peer in best)
        finally:
            for peer in everyone:
                peer.close()
