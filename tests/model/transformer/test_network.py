import numpy as np
import pytest
import torch
from plain_network import PlainNetwork

from cyclescope.model.transformer.architecture import Architecture
from cyclescope.model.transformer.engine.kernels import attend
from cyclescope.model.transformer.engine.network import Network, initial_parameters
from cyclescope.model.transformer.engine.training import loss


def as_vector(plain, size, read):
    """A plain network's weights, or their gradients, in the stacked layout."""
    tensors = dict(plain.named_parameters())
    pieces = []
    for name in size.shapes:
        key = name.replace("state", "state.").replace("measurement", "measurement.")
        key = key.replace(".gain", ".weight").replace(".shift", ".bias").replace("_bias", ".bias")
        tensor = read(tensors.pop(key if key in tensors else f"{key}.weight"))
        pieces.append((tensor.T if name in ("position", "variable") else tensor).flatten())
    assert not tensors
    return torch.cat(pieces)


def test_a_member_has_the_papers_25920_parameters():
    size = Architecture(series=4)
    assert len(initial_parameters(size, 0)) == size.parameter_count == 25_920
    assert sum(each.numel() for each in PlainNetwork(size).parameters()) == 25_920


@pytest.mark.parametrize("layers", [1, 2])
def test_stacked_members_equal_plain_ones_in_outputs_and_gradients(layers):
    torch.manual_seed(0)
    size = Architecture(series=4, layers=layers)
    plains = [PlainNetwork(size).double() for _ in range(3)]
    for parameter in (each for plain in plains for each in plain.parameters()):
        parameter.data += 0.1 * torch.randn_like(parameter)  # so that gains and biases matter
    windows = torch.randn(3, 7, 9, 4, dtype=torch.double, requires_grad=True)
    prior, target = torch.randn(3, 7, 9), torch.randn(3, 7, 4)
    stacked = torch.stack([as_vector(plain, size, torch.Tensor.detach) for plain in plains]).requires_grad_()

    factor, prediction = Network(size, stacked)(windows)
    loss(factor, prior, prediction, target, 0.2).sum().backward()

    for member, plain in enumerate(plains):
        own = windows[member].detach().requires_grad_()
        plain_factor, plain_prediction = plain(own)
        errors = (plain_factor - prior[member]).abs().mean(), (plain_prediction - target[member]).abs().mean()
        (0.2 * errors[0] + 0.8 * errors[1]).backward()
        torch.testing.assert_close(factor[member], plain_factor)
        torch.testing.assert_close(prediction[member], plain_prediction)
        torch.testing.assert_close(stacked.grad[member], as_vector(plain, size, lambda each: each.grad))
        torch.testing.assert_close(windows.grad[member], own.grad)


def test_attention_survives_scores_that_would_overflow():
    q, k, v = torch.randn(3, 2, 8, 5, generator=torch.Generator().manual_seed(0))
    expected = v @ (k.mT @ (200 * q) / np.sqrt(8)).softmax(dim=-2)
    torch.testing.assert_close(attend(200 * q, k, v), expected, atol=1e-3, rtol=1e-3)


def test_the_newest_factor_alone_equals_the_last_of_all():
    size = Architecture(series=3, layers=2)
    network, windows = Network(size, initial_parameters(size, 1)[None]), torch.randn(1, 5, 9, 3)
    torch.testing.assert_close(
        network.estimate(windows, newest_only=True)[0], network.estimate(windows)[0][..., -1:]
    )


def test_a_filled_value_is_no_target():
    prediction = torch.ones(1, 2, 2, requires_grad=True)
    target = torch.tensor([[[0.0, np.nan], [4.0, 2.0]]])
    value = loss(torch.zeros(1, 2, 3), torch.zeros(1, 2, 3), prediction, target, 0)
    value.backward()
    assert value.item() == pytest.approx(5 / 3)
    assert prediction.grad[0, 0, 1] == 0
