"""PyTorch modules as starts, and keeping the objectives from changing any module."""

import copy
import importlib.util
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import torch

from ._structure import Nesting, Structure

_attention_turn = threading.RLock()


class ModuleStructure(Structure):
    """A module's trainable parameters, tied ones once. Results have them as a dict, by PyTorch's names."""

    def __init__(self, module: Any) -> None:
        trainable = [(name, each) for name, each in module.named_parameters() if each.requires_grad]
        names = tuple(name for name, _ in trainable)
        super().__init__(Nesting(dict, names, (Nesting(),) * len(names)), trainable)
        self.module = module

    def load(self, values: Mapping[str, Any]) -> None:
        parameters = dict(self.module.named_parameters())
        with torch.no_grad():
            for name in self.variables:
                parameters[name].copy_(torch.tensor(values[name]))


class Twin:
    """A private copy of a start's module, which the objectives get with other parameters in it."""

    def __init__(self, structure: ModuleStructure, dtype: Any) -> None:
        self.structure, original = structure, structure.module
        # deepcopy refuses what a hook has computed from parameters, as weight_norm's does.
        attributes = [value for part in original.modules() for value in vars(part).values()]
        derived = {
            id(each): each.detach() for each in attributes if torch.is_tensor(each) and not each.is_leaf
        }
        self.module = copy.deepcopy(original, derived).to(dtype)
        parts, parameters = list(self.module.modules()), dict(self.module.named_parameters())
        indices = {id(parameters[name]): index for index, name in enumerate(structure.variables)}
        self._places = [
            (part, name, indices[id(parameter)])
            for part in parts
            for name, parameter in part._parameters.items()  # named_parameters hides a tie within one part
            if id(parameter) in indices
        ]
        self._modes = [(part, part.training) for part in parts]
        self._buffers = [(part, *each) for part in parts for each in part.named_buffers(recurse=False)]
        self.norms = {
            path: part
            for path, part in self.module.named_modules()
            if part.training and getattr(part, "track_running_stats", False)
        }

    def assemble(self, tensors: list[Any]) -> Any:
        """Buffers and modes are set back, so that no call depends on an earlier one."""
        for part, name, index in self._places:
            if isinstance(tensors[index], torch.nn.Parameter):
                setattr(part, name, tensors[index])
            else:
                _set_output(part, name, tensors[index])
        for part, name, buffer in self._buffers:
            setattr(part, name, buffer.clone())
        for part, training in self._modes:
            if part.training != training:
                part.training = training
        return self.module

    def restart_statistics(self) -> None:
        """From now on a call leaves, in each batch norm that it trains, the statistics of its rows alone."""
        for norm in self.norms.values():
            norm.reset_running_stats()
            norm.momentum = None

    def hand_over_statistics(self) -> None:
        originals = dict(self.structure.module.named_modules())
        for path, norm in self.norms.items():
            for name, buffer in norm.named_buffers(recurse=False) if norm.num_batches_tracked else ():
                getattr(originals[path], name).copy_(buffer.detach())


def _set_output(module: Any, name: str, tensor: Any) -> None:
    """Puts a layer's output in a parameter's place, where setattr would refuse it.

    It still passes through setattr, as a plain attribute, since recurrent modules take their weights there.
    """
    parameters = {**module._parameters, name: tensor}
    delattr(module, name)
    setattr(module, name, tensor)
    delattr(module, name)
    module._parameters.clear()  # which keeps their order
    module._parameters.update(parameters)


@contextmanager
def watching_modules(seen: dict[int, Any], twins: Iterable[Twin]) -> Iterator[list[Any]]:
    """Adds the modules that this thread calls in training mode to `seen`. It yields the buffers of those that
    are no twin's, and undoes the changes to them."""
    own = {id(part) for twin in twins for part in twin.module.modules()}
    thread, visited = threading.get_ident(), set()
    buffers: list[Any] = []
    contents: list[Any] = []

    def note(module: Any, arguments: object) -> None:
        if threading.get_ident() == thread and module.training and id(module) not in visited:
            visited.add(id(module))
            seen[id(module)] = module
            found = [] if id(module) in own else _changeable_buffers(module)
            buffers.extend(found)
            contents.extend(buffer.clone() for buffer in found)

    hook = torch.nn.modules.module.register_module_forward_pre_hook(note)
    try:
        yield buffers
    finally:
        hook.remove()
        restore(buffers, contents)


def _changeable_buffers(module: Any) -> list[Any]:
    return [
        each
        for each in module.buffers(recurse=False)
        if each.layout == torch.strided and each.is_contiguous()
    ]


def restore(buffers: list[Any], contents: list[Any]) -> None:
    """It writes through `data`, since autograd would refuse the graphs that hold these buffers."""
    for buffer, content in zip(reversed(buffers), reversed(contents), strict=True):
        buffer.data.copy_(content)


@contextmanager
def unfused_attention() -> Iterator[None]:
    """PyTorch's fused attention has no second derivative. The switch is global, so threads take turns."""
    attention = importlib.import_module("torch.nn.attention")
    with _attention_turn, attention.sdpa_kernel(attention.SDPBackend.MATH):
        yield


def can_unfuse_attention() -> bool:
    return importlib.util.find_spec("torch.nn.attention") is not None


def drops_out(module: Any) -> bool:
    """Attention and recurrent layers have a rate of their own, under the name `dropout`."""
    rate = getattr(module, "p" if "Dropout" in type(module).__name__ else "dropout", 0)
    return isinstance(rate, float) and rate > 0
