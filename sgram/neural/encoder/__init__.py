"""Vectors of words and sentences, from a pretrained Hugging Face encoder."""

from sgram.neural.encoder.vectors import PretrainedEncoder

__all__ = ["PretrainedEncoder"]
