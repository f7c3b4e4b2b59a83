"""Which of a model's properties a scheme keeps."""

from .examine import consistency

__all__ = ["consistency"]
