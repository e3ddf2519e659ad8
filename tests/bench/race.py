#!/usr/bin/env python3
"""Time to a solution: `rblo run` with no settings, beside the script that a user would write with SciPy.

Usage: race.py RBLO [SEED [NAME...]]. It needs NumPy, SciPy and scikit-learn.

The script is L-BFGS-B over implicit hypergradients. On the lower level it uses Newton's method with a
Cholesky factor; L-BFGS and conjugate gradients where the Hessian is too large; and coordinate descent for the
lasso. Each program runs to its own end, on one thread, and is timed in CPU seconds. They may end at different
local minima. So rblo's time counts only if it says "converged", its F is within 5% of the script's fall in F,
and ten of the script's steps from there gain under 0.1% of that fall.

It prints a table for docs/performance.md, and the objectives and the work on standard error.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np  # noqa: E402
from scipy import sparse  # noqa: E402
from scipy.linalg import cho_factor, cho_solve  # noqa: E402
from scipy.optimize import minimize  # noqa: E402
from scipy.sparse.linalg import LinearOperator, cg  # noqa: E402
from scipy.special import expit, log_softmax, softmax  # noqa: E402
from sklearn.datasets import load_breast_cancer, load_digits  # noqa: E402
from sklearn.linear_model import Lasso  # noqa: E402
from sklearn.utils import shuffle  # noqa: E402

BOX = {"use": "box", "min": -12, "max": 4}


def split(X, b):
    return X[::2].copy(), b[::2].copy(), X[1::2].copy(), b[1::2].copy()


def correlated(rows, columns, rho, seed):
    random = np.random.default_rng(seed)
    lags = np.abs(np.subtract.outer(np.arange(columns), np.arange(columns)))
    X = random.normal(size=(rows, columns)) @ np.linalg.cholesky(rho**lags).T
    return X, random.normal(size=columns) * (random.random(columns) < 0.1), random


def logistic(X, b):
    X, b, V, c = split(X, b)
    d, w = X.shape[1], np.zeros(X.shape[1])

    def value(t):
        penalty = np.exp(t)

        def f(u):
            return np.logaddexp(0, -b * (X @ u)).mean() + penalty @ u**2 / 2

        for _ in range(100):
            s = expit(-b * (X @ w))
            gradient = penalty * w - X.T @ (b * s) / len(b)
            root = X * np.sqrt(s * (1 - s) / len(b))[:, None]
            factor = cho_factor(root.T @ root + np.diag(penalty))
            step, size = cho_solve(factor, gradient), 1
            if gradient @ step < 1e-16:
                break
            while gradient @ step > 1e-4 and f(w - size * step) > f(w):
                size /= 2
            w[:] -= size * step
        margin = -c * (V @ w)
        v = cho_solve(factor, -V.T @ (c * expit(margin)) / len(c))
        return np.logaddexp(0, margin).mean() + 1e-4 * t @ t / d, 2e-4 * t / d - penalty * w * v

    problem = {
        "upper_blocks": {"t": {"manifold": BOX, "shape": [d], "start": -2}},
        "lower_blocks": {"w": {"shape": [d], "start": 0}},
        "lower": "mean(softplus(-b * (X @ w))) + sum(exp(t) * w ** 2) / 2",
        "upper": "mean(softplus(-c * (V @ w))) + 1e-4 * mean(t ** 2)",
    }
    return problem, {"X": X, "b": b, "V": V, "c": c}, value, np.full(d, -2.0)


def logistic_correlated(seed):
    X, truth, random = correlated(10000, 100, 0.9, seed)
    return logistic(X, np.where(random.random(len(X)) < expit(X @ truth), 1.0, -1.0))


def logistic_raw_units(seed):
    X, b = shuffle(*load_breast_cancer(return_X_y=True), random_state=seed)
    return logistic(np.c_[X, np.ones(len(X))], 2.0 * b - 1)


def ridge(seed):
    X, truth, random = correlated(4000, 200, 0.99, seed + 1)
    X, b, V, c = split(X, X @ truth + random.normal(size=len(X)))
    gram = []

    def value(t):
        gram[:] = gram or (X.T @ X / len(b), X.T @ b / len(b))
        factor = cho_factor(gram[0] + np.diag(np.exp(t)))
        w = cho_solve(factor, gram[1])
        residual = V @ w - c
        return residual @ residual / 2 / len(c) + 1e-3 * t @ t / 200, 1e-5 * t - np.exp(t) * w * cho_solve(
            factor, V.T @ residual / len(c)
        )

    problem = {
        "upper_blocks": {"t": {"manifold": BOX, "shape": [200], "start": -2}},
        "lower_blocks": {"w": {"shape": [200], "start": 0}},
        "lower": "mean((X @ w - b) ** 2) / 2 + sum(exp(t) * w ** 2) / 2",
        "upper": "mean((V @ w - c) ** 2) / 2 + 1e-3 * mean(t ** 2)",
    }
    return problem, {"X": X, "b": b, "V": V, "c": c}, value, np.full(200, -2.0)


def multinomial(seed):
    X, b = shuffle(*load_digits(return_X_y=True), random_state=seed)
    X, b, V, c = split(X / 16, b)
    hot, held, W, v = np.eye(10)[b], np.eye(10)[c], np.zeros(640), np.zeros(640)

    def value(t):
        penalty = np.tile(np.exp(t), 64)

        def lower(u):
            logs = log_softmax(X @ u.reshape(64, 10), axis=1)
            return penalty @ u**2 / 2 - (hot * logs).sum() / len(b), (
                X.T @ (np.exp(logs) - hot)
            ).ravel() / len(b) + penalty * u

        W[:] = minimize(
            lower, W, jac=True, method="L-BFGS-B", options={"gtol": 1e-7, "ftol": 0, "maxiter": 5000}
        ).x
        P, logs = softmax(X @ W.reshape(64, 10), axis=1), log_softmax(V @ W.reshape(64, 10), axis=1)

        def hessian(u):
            S = P * (X @ u.reshape(64, 10))
            return (X.T @ (S - P * S.sum(1, keepdims=True))).ravel() / len(b) + penalty * u

        v[:] = cg(
            LinearOperator((640, 640), hessian), (V.T @ (np.exp(logs) - held)).ravel() / len(c), v, rtol=1e-5
        )[0]
        return 1e-4 * t @ t / 10 - (held * logs).sum() / len(c), 2e-5 * t - (penalty * W * v).reshape(
            64, 10
        ).sum(0)

    problem = {
        "upper_blocks": {"t": {"manifold": BOX, "shape": [10], "start": -2}},
        "lower_blocks": {"W": {"shape": [64, 10], "start": 0}},
        "lower": "mean(cross_entropy(X @ W, b)) + sum(exp(t) * W ** 2) / 2",
        "upper": "mean(cross_entropy(V @ W, c)) + 1e-4 * mean(t ** 2)",
    }
    return problem, {"X": X, "b": b.astype(float), "V": V, "c": c.astype(float)}, value, np.full(10, -2.0)


def lasso(seed):
    X, truth, random = correlated(1000, 2000, 0.6, seed + 2)
    truth[300:] = 0
    X, b, V, c = split(X, X @ truth + random.normal(size=len(X)))
    model, columns = (
        Lasso(fit_intercept=False, warm_start=True, tol=1e-8, max_iter=10**5),
        np.asfortranarray(X),
    )

    def value(t):
        w = model.set_params(alpha=np.exp(t[0])).fit(columns, b).coef_
        on, residual = w != 0, V @ w - c
        v = np.linalg.solve(X[:, on].T @ X[:, on] / len(b), V[:, on].T @ residual / len(c))
        return residual @ residual / 2 / len(c), -np.exp(t) * (v @ np.sign(w[on]))

    half = {"manifold": {"use": "box", "min": 0}, "shape": [2000], "start": 0}
    problem = {
        "upper_blocks": {"t": {"manifold": BOX, "shape": [], "start": -1}},
        "lower_blocks": {"p": half, "q": half},
        "lower": "mean((X @ (p - q) - b) ** 2) / 2 + exp(t) * sum(p + q)",
        "upper": "mean((V @ (p - q) - c) ** 2) / 2",
    }
    return problem, {"X": X, "b": b, "V": V, "c": c}, value, np.array([-1.0])


def logistic_sparse(seed):
    """A bag of words: 40,000 rows of 50,000 columns, with 50 entries each. Dense, it would take 16 GB."""
    random = np.random.default_rng(seed)
    columns = (50000 * random.random(2000000) ** 3).astype(int)
    X = sparse.csr_matrix(
        (np.full(len(columns), 50**-0.5), (np.arange(len(columns)) // 50, columns)), (40000, 50000)
    )
    X, b, V, c = split(X, np.where(random.random(40000) < expit(X @ random.normal(0, 4, 50000)), 1.0, -1.0))
    w, v = np.zeros((2, 50000))

    def value(t):
        penalty = np.exp(t[0])

        def lower(u):
            margin = -b * (X @ u)
            return np.logaddexp(0, margin).mean() + penalty * u @ u / 2, penalty * u - X.T @ (
                b * expit(margin)
            ) / len(b)

        w[:] = minimize(lower, w, jac=True, method="L-BFGS-B", options={"gtol": 1e-9, "ftol": 0}).x
        s, margin = expit(X @ w), -c * (V @ w)
        hessian = LinearOperator(
            (50000, 50000), lambda u: X.T @ (s * (1 - s) * (X @ u)) / len(b) + penalty * u
        )
        v[:] = cg(hessian, -V.T @ (c * expit(margin)) / len(c), v, rtol=1e-6)[0]
        return np.logaddexp(0, margin).mean(), np.array([-penalty * w @ v])

    problem = {
        "upper_blocks": {"t": {"manifold": BOX, "shape": [], "start": -6}},
        "lower_blocks": {"w": {"shape": [50000], "start": 0}},
        "lower": "mean(softplus(-b * (X @ w))) + exp(t) * w @ w / 2",
        "upper": "mean(softplus(-c * (V @ w)))",
    }
    return problem, {"X": X, "b": b, "V": V, "c": c}, value, np.array([-6.0])


# Each problem's description, the rows × features of its data, and its upper and lower unknowns.
PROBLEMS = {
    logistic_correlated: ("logistic regression, correlated features", "10,000 × 100", "100", "100"),
    logistic_raw_units: ("logistic regression, unscaled features", "569 × 31", "31", "31"),
    ridge: ("ridge regression, correlated features", "4,000 × 200", "200", "200"),
    multinomial: ("multinomial regression, 10 classes", "1,797 × 64", "10", "640"),
    lasso: ("lasso", "1,000 × 2,000", "1", "4,000"),
    logistic_sparse: ("logistic regression, 50 nonzeros in a row", "40,000 × 50,000", "1", "50,000"),
}
HEADINGS = ("problem", "rows × features", "size of x", "size of y", "rblo, s", "SciPy, s", "SciPy / rblo")


def race(rblo, make, seed):
    """The seconds of rblo, which are infinite if its answer does not count, and those of the script."""
    problem, data, value, start = make(seed)
    began, first = time.process_time(), value(start)[0]

    def descend(t, steps):
        return minimize(
            value,
            t,
            jac=True,
            method="L-BFGS-B",
            bounds=[(BOX["min"], BOX["max"])] * len(t),
            options={"ftol": 1e-10, "gtol": 1e-8, "maxiter": steps},
        ).fun

    best = descend(start, 10000)
    theirs = time.process_time() - began
    with tempfile.TemporaryDirectory() as folder:
        files = {
            name: f"{name}.npz" if sparse.issparse(array) else f"{name}.npy" for name, array in data.items()
        }
        for name, array in data.items():
            sparse.save_npz(f"{folder}/{name}", array, compressed=False) if sparse.issparse(
                array
            ) else np.save(f"{folder}/{name}", array)
        Path(folder, "run.yaml").write_text(
            json.dumps({"problem": {"use": "expression", "data": files, **problem}})
        )
        used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = subprocess.run(
            ["timeout", "90", rblo, "run", "run.yaml", "--out", "out", "--json", "--threads", "1", "--quiet"],
            cwd=folder,
            capture_output=True,
            text=True,
        )
        ours = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
        answer = None if done.returncode else np.load(f"{folder}/out/upper/t.npy").ravel()
    line = f"{make.__name__:20} SciPy {theirs:6.2f} s, F {best:.7g}; rblo"
    if done.returncode:
        print(f"{line} exits {done.returncode}: {done.stderr.strip()[-100:]}", file=sys.stderr)
        return np.inf, theirs
    summary = json.loads(done.stdout)
    calls = summary["work_gradients"] + summary["work_products"]
    print(
        f"{line} {ours:6.2f} s, F {summary['upper_objective']:.7g}, {calls} calls, "
        f"and {summary.get('work_tests', 0)} to test the answer",
        file=sys.stderr,
    )
    F, fall = value(answer)[0], first - best
    solved = summary["converged"] and F <= best + 0.05 * fall and F - descend(answer, 10) < 1e-3 * fall
    return ours if solved else np.inf, theirs


def main(rblo, seed="0", *names):
    rows, ratios = [HEADINGS, ["---"] * len(HEADINGS)], []
    for make, cells in PROBLEMS.items():
        if make.__name__ in names or not names:
            ours, theirs = race(os.path.abspath(rblo), make, int(seed))
            ratios.append(theirs / ours)
            rows.append([*cells, f"{ours:.2f}", f"{theirs:.2f}", f"{ratios[-1]:.1f}"])
    mean = np.prod(ratios) ** (1 / len(ratios))
    rows.append(["geometric mean", *[""] * (len(HEADINGS) - 2), f"{mean:.1f}"])
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return 0 if mean >= 3 and min(ratios) >= 1.5 else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
