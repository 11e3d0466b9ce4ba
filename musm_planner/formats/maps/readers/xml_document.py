"""XML as a tree without namespaces, which real KML and GPX files often get wrong, and without entities."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from musm_planner.formats.limits import MAX_DEPTH, check_value_count
from musm_planner.formats.text import tidy
from musm_planner.model.errors import InputError

_LINE = " line"  # no real attribute has a space in its name
_BARE_AMPERSAND = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)", re.DOTALL
)


def parse_xml(text: str) -> Element:
    """The root element, with tags in lower case. Errors name the line but not the file."""
    check_value_count(text.count("<"))
    parser, builder = expat.ParserCreate(), TreeBuilder()
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise InputError(f"line {parser.CurrentLineNumber}: nested deeper than the limit of {MAX_DEPTH} levels")
        builder.start(_local(tag), attributes | {_LINE: str(parser.CurrentLineNumber)})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_local(tag))

    def refuse_entity(*_: object) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: declares XML entities, which are not allowed")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    # The text is decoded already, and a declaration after a blank line would be an error.
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", r"\1", text)
    try:
        parser.Parse(_BARE_AMPERSAND.sub(lambda match: match[1] or "&amp;", text), True)
    except expat.ExpatError as error:
        cause = expat.errors.messages[error.code]
        cut_short = "; is the file cut short?" if cause in ("no element found", "unclosed token") else ""
        raise InputError(f"line {error.lineno}: not valid XML: {cause}{cut_short}") from None
    return builder.close()


def place_of(element: Element, kind: str, number: int) -> str:
    """Where an element is, for messages. Many files are one long line, so its number is given too."""
    return f"{kind} {number} (line {element.get(_LINE)})"


def text_of(element: Element | None) -> str:
    """The element's own text; empty if there is no element."""
    return "" if element is None else tidy(element.text or "").strip()


def _local(tag: str) -> str:
    return tag.rpartition(":")[2].lower()
