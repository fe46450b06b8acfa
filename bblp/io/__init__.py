"""Readers and writers. `bblp.read` is the way in; docs/formats.md describes each format."""

from bblp.io.writing import write

__all__ = ["write"]
