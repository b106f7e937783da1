"""From known sites to a conditional model: locate, classify, align."""

from .trainer import train

__all__ = ["train"]
