"""Former import path."""

from ispvalue.io.text.numbers import MISSING, NumberStyle

__all__ = ["MISSING", "NumberStyle"]
