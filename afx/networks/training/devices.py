"""Torch's threads and random generators, borrowed for a fit and given back as they were."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import torch

CPU = torch.device("cpu")

RandomStates = dict[str, torch.Tensor]
"""The state of the CPU's generator and, where one is in use, of a GPU's, by the type of device."""


def random_states(device: torch.device) -> RandomStates:
    states = {CPU.type: torch.get_rng_state()}
    if device.type != CPU.type:
        states[device.type] = torch.get_device_module(device).get_rng_state(device)
    return states


def set_random_states(states: RandomStates, device: torch.device) -> None:
    torch.set_rng_state(states[CPU.type])
    if device.type != CPU.type and device.type in states:
        torch.get_device_module(device).set_rng_state(states[device.type], device)


@contextmanager
def seeded(seed: int, device: torch.device = CPU) -> Iterator[None]:
    """Seeds the CPU's generator and this device's. `torch.manual_seed` would seed every GPU's."""
    before = random_states(device)
    fresh = {it.type: torch.Generator(it).manual_seed(seed).get_state() for it in (CPU, device)}
    set_random_states(fresh, device)
    try:
        yield
    finally:
        set_random_states(before, device)


@contextmanager
def quiet_torch(threads: int) -> Iterator[None]:
    """Gives torch so many threads in the block, and keeps Lightning's advice from the user."""
    logger = logging.getLogger("pytorch_lightning")
    before = torch.get_num_threads(), logger.level
    torch.set_num_threads(threads)
    logger.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning")
            yield
    finally:
        torch.set_num_threads(before[0])
        logger.setLevel(before[1])
