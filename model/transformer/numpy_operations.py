"""The operations of `engine.operations` in plain NumPy, to read a few windows without importing torch."""

import math

import numpy as np

from ..arrays import FloatArray
from ..imports import IMPORTING

EPSILON = 1e-5


def standardise(x: FloatArray) -> FloatArray:
    return (x - x.mean(axis=1, keepdims=True)) / np.sqrt(x.var(axis=1, keepdims=True) + EPSILON)


def gelu(x: FloatArray) -> FloatArray:
    with IMPORTING:
        from scipy.special import ndtr

    return x * ndtr(x)


def attend(q: FloatArray, kv: FloatArray) -> FloatArray:
    return np.moveaxis(np.moveaxis(kv[:, 1], -1, 2) @ attention_weights(q, kv), 2, -1)


def attention_weights(q: FloatArray, kv: FloatArray) -> FloatArray:
    scores = np.moveaxis(kv[:, 0], -1, 2).mT @ np.moveaxis(q, -1, 2) / math.sqrt(q.shape[2])
    odds = np.exp(scores - scores.max(axis=-2, keepdims=True))  # (member, head, window, key, query)
    return odds / odds.sum(axis=-2, keepdims=True)


def affine(offset: FloatArray, matrix: FloatArray, x: FloatArray) -> FloatArray:
    return offset + matrix @ x


def add_product(base: FloatArray, one: FloatArray, other: FloatArray) -> FloatArray:
    return base + one * other


def split(parameters: FloatArray, sizes: list[int]) -> list[FloatArray]:
    return np.split(parameters, np.cumsum(sizes[:-1]), axis=1)


def join(matrices: list[FloatArray]) -> FloatArray:
    return np.concatenate(matrices, axis=1)


def windows_last(values: FloatArray) -> FloatArray:
    return np.moveaxis(values, 1, -1)
