"""Tell a file's format from its content, and read it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bblp.errors import InputError
from bblp.io.node_link import read_node_link
from bblp.io.reading import Draft, Reading
from bblp.io.text import blaming_encoding, decode, read_bytes, require_decoded

__all__: list[str] = []

READERS: dict[str, Callable[[str, Reading], Draft]] = {
    "json": read_node_link,
}


def read_file(path: str, reading: Reading) -> Draft:
    """The draft of a file in any format."""
    text = decode(read_bytes(path), reading)
    if not text.strip():
        raise InputError("the file is empty")
    with blaming_encoding(text):
        draft = READERS[reading.use("input_format") or detect(text)](text, reading)
    kept = [*map(_spelt, draft.network.labels), draft.name or "", draft.pricing]
    require_decoded(text, "".join(kept))
    stem = Path(Path(path).name.removesuffix(".gz")).stem
    return replace(draft, name=stem) if draft.name is None else draft


def _spelt(label: object) -> str:
    return "".join(map(_spelt, label)) if isinstance(label, tuple) else str(label)


def detect(text: str) -> str:
    """The name of the format."""
    return "json"
