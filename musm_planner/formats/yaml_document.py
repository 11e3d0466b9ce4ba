"""YAML as a tree of text with line numbers.

Scalars stay text until their key says what they are, because YAML's own guesses turn the id `022` into 18, the id `no`
into false, and leave `1e4` a string.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import yaml

from musm_planner.formats.limits import MAX_ALIASED_VALUES, MAX_DEPTH
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

_NULLS = ("", "~", "null", "Null", "NULL")
_CURLY_QUOTES = re.compile("[\u201c\u2018](.*)[\u201d\u2019]")


@dataclass(frozen=True, slots=True)
class Node:
    """A value, and the line of its key or of the value itself."""

    value: "str | list[Node] | dict[str, Node] | None"
    line: int
    size: int = 1


def parse_yaml(text: str) -> Node:
    """The file's one document. Errors name the line but not the file."""
    if not re.search(r"(?m)^ *\t", text):
        return _parse(text)
    # YAML forbids tabs in indentation, but editors put them there. A wrong width fails here or as an unknown key.
    try:
        return _parse(re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(2), text))
    except InputError as error:
        raise InputError(f"{error}; the file is indented with tabs, so try spaces") from None


def _parse(text: str) -> Node:
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    builder = _Builder(events)
    try:
        nodes = (builder.node(event, 0) for event in events if isinstance(event, yaml.NodeEvent))
        documents = [node for node in nodes if node.value is not None]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        start = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
        raise InputError(f"line {line}: not valid YAML: {error.problem}{start}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    if len(documents) > 1:
        raise InputError(f"line {documents[1].line}: a second YAML document starts here; keep one")
    return documents[0] if documents else Node(None, 1)


class _Builder:
    """Builds nodes from the parser's events, counting what aliases would expand to."""

    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self._events = events
        self._anchors: dict[str | None, Node] = {}
        self._aliased = 0

    def node(self, event: yaml.NodeEvent, depth: int) -> Node:
        line = event.start_mark.line + 1 if event.start_mark else 1
        if depth > MAX_DEPTH:
            raise InputError(f"line {line}: nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor, line)
        tag = getattr(event, "tag", None)
        if tag and not re.fullmatch(r"!|tag:yaml.org,2002:(str|int|float|bool|null|seq|map)", tag):
            raise InputError(f"line {line}: the YAML tag {quote(tag)} is not allowed")
        if isinstance(event, yaml.ScalarEvent):
            node = Node(_scalar(event), line)
        else:
            items = []
            while isinstance(inner := next(self._events), yaml.NodeEvent):
                items.append(self.node(inner, depth + 1))
            value = _mapping(items) if isinstance(event, yaml.MappingStartEvent) else items
            node = Node(value, line, 1 + sum(item.size for item in items))
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, anchor: str | None, line: int) -> Node:
        if anchor not in self._anchors:
            raise InputError(f"line {line}: the alias *{anchor} refers to nothing before it")
        self._aliased += self._anchors[anchor].size
        if self._aliased > MAX_ALIASED_VALUES:
            raise InputError(f"line {line}: aliases repeat more than the limit of {MAX_ALIASED_VALUES} values")
        return self._anchors[anchor]


def _scalar(event: yaml.ScalarEvent) -> str | None:
    if event.style:
        return event.value
    curly = _CURLY_QUOTES.fullmatch(event.value)
    return None if event.value in _NULLS else curly[1] if curly else event.value


def _mapping(items: list[Node]) -> dict[str, Node]:
    merged: dict[str, Node] = {}
    own: dict[str, Node] = {}
    for key, item in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key.value, str):
            raise InputError(f"line {key.line}: a key must be a plain name")
        if key.value in own:
            raise InputError(f"line {key.line}: {quote(key.value)} is already set on line {own[key.value].line}")
        if key.value != "<<":
            own[key.value] = item if item.line == key.line else Node(item.value, key.line, item.size)
            continue
        for source in item.value if isinstance(item.value, list) else [item]:
            if not isinstance(source.value, dict):
                raise InputError(f"line {key.line}: << takes a mapping")
            merged = source.value | merged
    return merged | own
