"""Modules and trees as starts."""

import copy
import pickle
from collections import namedtuple

import jax
import numpy as np
import pytest
import torch
from torch import nn

import rblo
from support import constant, short

Pair = namedtuple("Pair", "first second")
X = torch.tensor(np.random.default_rng(0).normal(size=(16, 4)) + 1)
UNROLLED = {"estimator": "ad", "upper": constant(0.1, 2), "lower": constant(0.1, 3), "threads": 1}


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def fit(net, rows, data=X):
    return (net(data[rows]).sum(dim=1) - data[rows, 0]).square().mean()


def ridge(net, manifold="euclidean", data=X):
    def lower(x, y):
        return fit(y["net"], slice(8), data) + x["t"].exp() * sum(
            p.square().sum() for p in y["net"].parameters()
        )

    return rblo.torch.problem(
        lower=lower,
        upper=lambda x, y: fit(y["net"], slice(8, 16), data),
        upper_blocks={"t": ("euclidean", -1.0)},
        lower_blocks={"net": (manifold, net)},
    )


def test_a_module_gives_what_its_formula_does_with_frozen_and_tied_parameters():
    net = nn.Sequential(nn.Linear(4, 4), nn.Tanh(), nn.Linear(4, 4, bias=False)).double()
    net[2].weight, net[0].bias.requires_grad = net[0].weight, False
    bias = net[0].bias.clone()

    def by_hand(y):
        return lambda rows: torch.tanh(rows @ y["W"].T + bias) @ y["W"].T

    written = rblo.torch.problem(
        lower=lambda x, y: fit(by_hand(y), slice(8)) + x["t"].exp() * y["W"].square().sum(),
        upper=lambda x, y: fit(by_hand(y), slice(8, 16)),
        upper_blocks={"t": ("euclidean", -1.0)},
        lower_blocks={"W": ("euclidean", net[0].weight)},
    )
    problem = ridge(net)
    ours, theirs = (rblo.solve(each, **UNROLLED) for each in (problem, written))
    assert list(ours.lower["net"]) == ["0.weight"]
    np.testing.assert_allclose(ours.lower["net"]["0.weight"], theirs.lower["W"], rtol=1e-12)
    problem.load(ours)
    np.testing.assert_array_equal(net[2].weight.detach(), ours.lower["net"]["0.weight"])
    assert net[2].weight is net[0].weight
    assert torch.equal(net[0].bias, bias)


def test_a_module_is_unchanged_until_loaded_and_then_has_the_training_rows_statistics():
    net = nn.Sequential(nn.Linear(4, 3), nn.BatchNorm1d(3), nn.ReLU(), nn.Linear(3, 1))
    before, problem = copy.deepcopy(net.state_dict()), ridge(net, data=X.float())
    result = pickle.loads(pickle.dumps(rblo.solve(problem, **UNROLLED)))
    assert all(torch.equal(value, before[name]) for name, value in net.state_dict().items())
    assert all(parameter.grad is None for parameter in net.parameters())
    problem.load(result)
    hidden = net[0](X[:8].float()).detach()
    np.testing.assert_allclose(net[1].running_mean, hidden.mean(dim=0), rtol=1e-5)
    np.testing.assert_allclose(net[1].running_var, hidden.var(dim=0), rtol=1e-5)
    assert net[1].momentum == 0.1
    assert not torch.equal(net[0].weight, before["0.weight"])


def test_no_call_sees_the_mode_or_the_buffers_that_another_left():
    seen = set()

    def objective(x, y):
        seen.add((y["net"].training, int(y["net"].num_batches_tracked)))
        value = (y["net"](X) - x["t"]).square().mean()
        y["net"].eval()
        return value

    blocks = {
        "upper_blocks": {"t": ("euclidean", 1.0)},
        "lower_blocks": {"net": ("euclidean", nn.BatchNorm1d(4))},
    }
    rblo.solve(rblo.torch.problem(lower=objective, upper=objective, **blocks), **UNROLLED)
    assert seen == {(True, 0)}


def test_a_module_that_is_no_block_keeps_its_statistics():
    norm = nn.BatchNorm1d(4).double()
    rblo.solve(ridge(Around(norm)), **UNROLLED)
    assert norm.num_batches_tracked == 0
    assert not norm.running_mean.any()


class Around(nn.Linear):
    """It calls a module that it does not own."""

    def __init__(self, other):
        super().__init__(4, 2, dtype=torch.float64)
        self.call = lambda rows: other(rows)

    def forward(self, rows):
        return super().forward(self.call(rows))


class Recurrent(nn.GRU):
    def forward(self, rows):
        return super().forward(rows[None])[0][0]


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: Recurrent(4, 2),
        lambda: nn.utils.weight_norm(nn.Linear(4, 2)),
        lambda: nn.utils.parametrizations.spectral_norm(nn.Linear(4, 2)),
        lambda: nn.Sequential(nn.Unflatten(1, (1, 1, 2, 2)), nn.Conv3d(1, 2, (1, 2, 2)), nn.Flatten()),
        lambda: nn.Sequential(*(nn.PReLU() for _ in range(300))),
    ],
    ids=["recurrent", "weight-norm", "spectral-norm", "five-axes", "many-parameters"],
)
def test_a_step_on_a_module_is_its_own_gradient_step(make):
    net = make()
    problem = ridge(net, data=X.float())
    result = rblo.solve(problem, **UNROLLED | {"upper": constant(0.1, 1), "lower": constant(0.01, 1)})
    problem.objectives["lower"]({"t": torch.tensor(-1.0)}, {"net": net}).backward()
    for name, parameter in net.named_parameters():
        expected = (parameter - 0.01 * parameter.grad).detach()
        np.testing.assert_allclose(result.lower["net"][name], expected, atol=1e-6)


def test_attention_has_second_derivatives():
    """With need_weights PyTorch spells attention out, and without it uses a kernel that has none."""
    torch.manual_seed(0)
    layer = torch.nn.MultiheadAttention(4, 2, batch_first=True).double()
    tokens = torch.randn(2, 3, 5, 4, dtype=torch.float64)

    def hypergradient(need_weights):
        def losses(y, part):
            output, _ = y["layer"](part, part, part, need_weights=need_weights)
            return (output - part).square().mean(dim=(1, 2))

        problem = rblo.torch.problem(
            lower=lambda x, y: x["weights"] @ losses(y, tokens[0]),
            upper=lambda x, y: losses(y, tokens[1]).mean(),
            upper_blocks={"weights": ("euclidean", np.ones(3))},
            lower_blocks={"layer": ("euclidean", layer)},
        )
        return rblo.hypergradient(problem, estimator="ad", lower=constant(0.1, 2))["weights"]

    expected = hypergradient(True)
    assert np.abs(expected).min() > 1e-5
    np.testing.assert_allclose(hypergradient(False), expected, rtol=1e-9)


def test_parameters_go_on_manifolds_by_name():
    net = nn.Sequential(nn.Linear(4, 6), nn.Tanh(), nn.Linear(6, 2))
    for layer in net[0], net[2]:
        nn.init.orthogonal_(layer.weight)
    result = rblo.solve(ridge(net, {"*.weight": "stiefel"}, X.float()), **UNROLLED).lower["net"]
    tall, wide = result["0.weight"], result["2.weight"]
    np.testing.assert_allclose(tall.T @ tall, np.eye(4), atol=1e-6)
    np.testing.assert_allclose(wide @ wide.T, np.eye(2), atol=1e-6)
    assert 1e-3 < np.abs(wide - net[2].weight.detach().numpy()).max() < 0.5


def test_faults_in_a_module_are_told_by_its_names():
    net = nn.Sequential(nn.Linear(4, 6))
    with pytest.raises(rblo.InputError, match=r"no trainable parameter 'weight'.*0\.weight"):
        ridge(net, {"weight": "stiefel"})
    with pytest.raises(rblo.InputError, match=r"block net\.0\.weight is off the manifold"):
        rblo.solve(ridge(net, {"0.weight": "stiefel"}))
    with pytest.raises(rblo.InputError, match="ModuleDict"):
        ridge({"inner": net})
    with pytest.raises(rblo.InputError, match="frozen"):
        ridge(net.requires_grad_(False))


def test_one_module_may_start_both_levels():
    net = nn.Linear(4, 1).double()

    def lower(x, y):
        pairs = zip(x["prior"].parameters(), y["net"].parameters(), strict=True)
        return fit(y["net"], slice(8)) + sum((p - q).square().sum() for p, q in pairs)

    problem = rblo.torch.problem(
        lower=lower,
        upper=lambda x, y: fit(y["net"], slice(8, 16)),
        upper_blocks={"prior": ("euclidean", net)},
        lower_blocks={"net": ("euclidean", net)},
    )
    result = rblo.solve(problem)
    with pytest.raises(rblo.InputError, match="name the block"):
        problem.load(result)
    problem.load(result, "prior")
    np.testing.assert_allclose(net.weight.detach(), [[1, 0, 0, 0]], atol=1e-3)


@pytest.mark.parametrize("library", ["torch", "jax"])
def test_a_tree_keeps_its_structure(library):
    array = torch.as_tensor if library == "torch" else jax.numpy.asarray
    layers = [(array(np.zeros((2, 3))), array(np.zeros(3))), Pair(0.0, np.zeros((1, 2, 1, 2, 1)))]
    start = {"a.b": layers, "a": {"b": np.zeros(2), "none": None, "name": "text", "rows": np.arange(2)}}

    def variables(tree):
        (W, b), pair = tree["a.b"]
        assert (tree["a"]["none"], tree["a"]["name"]) == (None, "text")
        return W, b, pair.first, pair.second, tree["a"]["b"][tree["a"]["rows"]]

    problem = getattr(rblo, library).problem(
        lower=lambda x, y: sum(((v - k * x["x.y"]["t"]) ** 2).sum() for k, v in enumerate(variables(y["p"]))),
        upper=lambda x, y: (y["p"]["a.b"][1].first - 3) ** 2,
        upper_blocks={"x.y": ("euclidean", {"t": 0.0})},
        lower_blocks={"p": ("euclidean", start)},
    )
    result = rblo.solve(problem, out="out")
    assert jax.tree_util.tree_structure(result.lower["p"]) == jax.tree_util.tree_structure(start)
    for k, (found, first) in enumerate(zip(variables(result.lower["p"]), variables(start), strict=True)):
        np.testing.assert_allclose(found, np.full(np.shape(first), 1.5 * k), atol=1e-5)
        assert found.shape == np.shape(first)
    assert list(result.hypergradient["x.y"]) == ["t"]
    assert rblo.hypergradient(problem, {"x.y": {"t": 1.0}})["x.y"]["t"] == pytest.approx(-4)


def test_settings_reach_a_tree_and_its_parts():
    problem = rblo.torch.problem(
        lower=lambda x, y: sum((v - x["t"]) ** 2 for v in y["p"].values()) / 2,
        upper=lambda x, y: y["p"]["u"] ** 2,
        upper_blocks={"t": ("euclidean", 1.0)},
        lower_blocks={"p": ("euclidean", {"u": 0.0, "v": 0.0})},
    )
    sizes = {
        name: {"stepsize": {"use": "constant", "size": size}} for name, size in [("p.v", 0.5), ("p", 0.25)]
    }
    result = rblo.solve(problem, **short("ad", 1) | {"lower": {"steps": 1, "blocks": sizes}})
    assert result.lower["p"] == {"u": 0.25, "v": 0.5}


@pytest.mark.parametrize("start", [[[1.0, 2.0], [3.0, 4.0]], [torch.ones(2), torch.zeros(2)]])
def test_a_list_of_rows_is_one_array(start):
    problem = ridge(start)
    assert rblo.Run(problem).lower["net"].shape == (2, 2)
