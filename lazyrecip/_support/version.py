"""The version's only source: the package's metadata is built from this file."""

__version__ = "0.2.0"
