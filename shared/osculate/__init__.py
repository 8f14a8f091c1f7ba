"""The numeric core of Osculate: a library that works without the service."""

__version__ = "0.1.0"
