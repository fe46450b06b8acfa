"""Node labels that arrive as text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from bblp.errors import InputError
from bblp.io.reading import Reading, counted, listed, shown
from bblp.problem import Network
from bblp.problem.values import Label

__all__: list[str] = []

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,18})(?:[.,]0{1,2})?")


class Untyped(str):
    """Text from the command line, which cannot say whether it means 1 or "1"."""


def typed_labels(texts: Iterable[str]) -> dict[str, Label]:
    """The label for each text: integers if all are written as such, and else the text itself."""
    distinct = list(dict.fromkeys(texts))
    integers = all(_PLAIN_INTEGER.fullmatch(text) for text in distinct)
    return {text: int(text) if integers else text for text in distinct}


def labels_from_names(
    ids: Sequence[Label], names: Sequence[object], reading: Reading
) -> dict[Label, Label]:
    """Each id's name as its label. A name that is missing or shared has the id added."""
    texts = ["" if name is None else str(name).strip() for name in names]
    if ids and not any(texts):
        raise InputError("--node-labels name: the nodes have no names")
    uses = Counter(texts)
    unique = [
        text if text and uses[text] == 1 else f"{text}#{node}"
        for node, text in zip(ids, texts, strict=True)
    ]
    if changed := [new for new, old in zip(unique, texts, strict=True) if new != old]:
        reading.note(
            f"the id is added to {counted(len(changed), 'missing or repeated name')}, "
            f"as in {shown(changed[0])}"
        )
    typed = typed_labels(unique)
    return {node: typed[text] for node, text in zip(ids, unique, strict=True)}


def loose_spelling(text: str) -> str:
    """The same for texts that a person would take for one label."""
    whole = _WHOLE_NUMBER.fullmatch(text)
    return str(int(whole[1])) if whole else " ".join(_composed(text).casefold().split())


class LabelFinder:
    """Finds the node of a network that a piece of text names."""

    def __init__(self, network: Network) -> None:
        self._network = network

    @cached_property
    def _by_spelling(self) -> dict[str, list[Label]]:
        table: dict[str, list[Label]] = {}
        for label in self._network.labels:
            spelling = _tuple_spelling(str(label)) if isinstance(label, tuple) else str(label)
            table.setdefault(_composed(spelling), []).append(label)
        return table

    def matches(self, text: str) -> list[Label]:
        """Every node that `text` could name. An exact spelling hides all others."""
        text = _composed(text)
        if found := self._by_spelling.get(text):
            return found
        if whole := _WHOLE_NUMBER.fullmatch(text):  # spreadsheets write 7 as 7.0 or 007
            return [x for x in self._by_spelling.get(str(int(whole[1])), []) if type(x) is not str]
        if text.startswith(("(", "[")):
            return self._by_spelling.get(_tuple_spelling(text), [])
        return []

    def find(self, text: str) -> Label:
        """The one node that `text` names."""
        found = self.matches(text)
        if len(found) > 1:
            raise InputError(
                f"{shown(text)} could be any of the nodes {listed(found)}; "
                "name it in JSON or from Python, where a label has a type"
            )
        if not found:
            raise InputError(f"unknown node {shown(text)}{self._hint(text)}")
        return found[0]

    def given(self, label: Label) -> Label:
        """The node for an option's value, which is a label or text that names one."""
        if not isinstance(label, str):
            return self._network.labels[self._network.index(label)]
        if not isinstance(label, Untyped) and label in self._network.labels:
            return label
        return self.find(str(label))

    def _hint(self, text: str) -> str:
        labels, wanted = self._network.labels, loose_spelling(text)
        alike = [label for label in labels if loose_spelling(str(label)) == wanted]
        return f"; did you mean {shown(alike[0])}?" if alike else f"; the nodes: {listed(labels)}"


def _composed(text: str) -> str:
    """macOS may store an accent apart from its letter."""
    return unicodedata.normalize("NFC", text)


def _tuple_spelling(text: str) -> str:
    """One spelling for (0, 'a'), (0,a) and [0, "a"]."""
    bare = re.sub(r"""["'\s]""", "", text)
    return bare.replace("[", "(").replace("]", ")").replace(",)", ")")
