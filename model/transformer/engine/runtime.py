"""How torch is run: on one thread, on the chosen device, in pieces that fit the CPU's cache."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor

from ...errors import ModelError
from ..network import Network
from .compiler import LANES

_TOKENS_A_CHUNK = 2_400  # for each member


def check_device(device: str) -> None:
    try:
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise ModelError(f'torch cannot use the device "{device}" here. Use cpu.') from error


@contextmanager
def one_thread() -> Iterator[None]:
    """Run torch on one thread inside the block, so that results repeat and busy cores do not stall."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def tensor(values: np.ndarray, device: str) -> Tensor:
    return torch.tensor(np.array(values, dtype=np.float32, order="C"), device=device)


def chunks(windows: Tensor, network: Network) -> Iterator[Tensor]:
    """Yield the windows (window, period, series) in parts, each repeated for every member."""
    size = LANES * max(1, _TOKENS_A_CHUNK // (LANES * windows[0].numel()))
    return (part.expand(network.members, *part.shape) for part in windows.split(size))
