"""The former home of ``is_unpenalised``."""

from ..known.linear import is_unpenalised

__all__ = ["is_unpenalised"]
