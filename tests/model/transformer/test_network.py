import numpy as np
import pytest
import torch
from plain_network import PlainNetwork

from cyclescope.model import ModelError
from cyclescope.model.transformer import numpy_operations
from cyclescope.model.transformer.architecture import Architecture
from cyclescope.model.transformer.engine import compiler, lanes, operations
from cyclescope.model.transformer.engine.training import initial_parameters, loss
from cyclescope.model.transformer.network import Network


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


@pytest.mark.parametrize("precision", [torch.float, torch.double], ids=["compiled", "torch"])
@pytest.mark.parametrize(
    "sizes", [{"series": 4}, {"series": 8, "layers": 2, "width": 10, "heads": 3, "head_size": 5, "hidden": 7}]
)
def test_stacked_members_equal_plain_ones_in_outputs_and_gradients(sizes, precision):
    torch.manual_seed(0)
    size = Architecture(**sizes)
    plains = [PlainNetwork(size).to(precision) for _ in range(3)]
    for parameter in (each for plain in plains for each in plain.parameters()):
        parameter.data += 0.1 * torch.randn_like(parameter)  # so that gains and biases matter
    windows = torch.randn(3, 11, 9, size.series, dtype=precision, requires_grad=True)
    prior, target = torch.randn(3, 11, 9), torch.randn(3, 11, size.series)
    stacked = torch.stack([as_vector(plain, size, torch.Tensor.detach) for plain in plains]).requires_grad_()

    factor, prediction = Network(operations, size, stacked)(windows)
    without_torch = Network(numpy_operations, size, stacked.detach().numpy())(windows.detach().numpy())
    torch.testing.assert_close([*map(torch.tensor, without_torch)], [factor, prediction])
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
    q, k, v = torch.randn(3, 1, 2, 8, 5, 16, generator=torch.Generator().manual_seed(0))
    expected = torch.nn.functional.scaled_dot_product_attention(*(x.transpose(2, 4) for x in (200 * q, k, v)))
    found = operations.attend(200 * q, torch.stack([k, v], dim=1))
    torch.testing.assert_close(found, expected.transpose(2, 4), atol=1e-3, rtol=1e-3)


def test_the_newest_factor_alone_equals_the_last_of_all():
    size = Architecture(series=3, layers=2)
    network, windows = Network(operations, size, initial_parameters(size, 1)[None]), torch.randn(1, 5, 9, 3)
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


@pytest.mark.parametrize(
    "operation",
    [
        operations.gelu,
        operations.standardise,
        lambda x: operations.attend(x[:, None, :, None], x[:, None, None, :, None].repeat(1, 2, 1, 1, 1, 1)),
    ],
)
def test_the_kernels_refuse_second_derivatives_and_plain_torch_gives_them(operation, monkeypatch):
    def slope():
        return torch.autograd.grad((operation(x) ** 3).sum(), x, create_graph=True)[0]

    x = torch.randn(1, 4, 8, requires_grad=True)
    with pytest.raises(ModelError, match=r"no second derivatives.*CYCLESCOPE_KERNELS=off"):
        slope()
    monkeypatch.setenv("CYCLESCOPE_KERNELS", "off")
    assert torch.autograd.grad(slope().square().sum(), x)[0].abs().sum() > 0


def test_without_a_working_llvm_plain_torch_gives_the_same_index_with_a_note(short_run, monkeypatch):
    def fail(*_):
        raise RuntimeError("no target for this processor")

    monkeypatch.setattr(lanes, "compiled", fail)
    monkeypatch.setattr(compiler, "_failure", compiler._failure.__wrapped__)
    with pytest.warns(UserWarning, match="no target for this processor.*plain torch is used"):
        plain = short_run.results.apply(short_run.panel.growth, jobs=1)
    np.testing.assert_allclose(plain.index, short_run.results.index, atol=1e-4)
