"""The paper's experiments on a trained model, a held-out test of it, and the report."""

from .evaluator import evaluate

__all__ = ["evaluate"]
