"""The Transformer in torch. It is imported by the processes that compute, when they are first asked to."""
