"""The numeric core of scgweb: arrays in, typed results out."""

__version__ = "0.3.0"
