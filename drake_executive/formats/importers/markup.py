"""XML as a small tree that keeps line numbers and drops namespaces."""

from collections.abc import Collection
from dataclasses import dataclass, field
from xml.parsers import expat

from drake_executive.formats.importers.intake import Intake

MAX_DEPTH = 64
MAX_ELEMENTS = 1_000_000


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def all(self, *path: str) -> list["Element"]:
        """The descendants reached through these tags."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def get(self, tag: str) -> str:
        """The text of the first such child, or nothing."""
        return next((child.text for child in self.children if child.tag == tag), "")

    def one(self, tag: str, intake: Intake) -> "Element | None":
        """The child that must be there exactly once."""
        found = self.all(tag)
        if len(found) == 1:
            return found[0]
        intake.refuse(f"<{self.tag}> needs one <{tag}>, and has {len(found)}", self.line)
        return None

    def expect(self, tags: Collection[str], intake: Intake) -> None:
        """Warn of any other child that holds something: it might bear on the timing."""
        for child in self.children:
            if child.tag not in tags and (child.text or child.children or child.attributes):
                intake.warn(f"<{child.tag}> in <{self.tag}> is not supported: ignored", child.line)


def boolean(text: str) -> bool | None:
    """An XML Schema boolean, in any case, or None for other text."""
    return {"true": True, "1": True, "false": False, "0": False}.get(text.strip().lower())


def parse_xml(text: str, intake: Intake) -> Element:
    """The root element. Any DOCTYPE is refused, so no entity is ever expanded or fetched."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = Element("", 0, {})
    stack: list[tuple[Element, list[str]]] = [(document, [])]
    count = 0
    # The declaration must come first for expat, but people paste it below a blank line.
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))

    def line() -> int:
        return parser.CurrentLineNumber + skipped

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(stack) > MAX_DEPTH:
            intake.stop(f"the XML is nested deeper than the limit of {MAX_DEPTH}", line())
        if count > MAX_ELEMENTS:
            intake.stop(f"the XML has more than the limit of {MAX_ELEMENTS} elements", line())
        element = Element(tag.rpartition(":")[2], line(), attributes)
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(_: str) -> None:
        element, pieces = stack.pop()
        element.text = "".join(pieces).strip()

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: stack[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = lambda *_: intake.stop(
        "a DOCTYPE is refused, because its entities can expand without limit; remove it", line()
    )
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        intake.stop(f"invalid XML: {expat.ErrorString(error.code)}", error.lineno + skipped)
    except UnicodeError:
        intake.stop("invalid XML: the text is not valid Unicode")
    return document.children[0]
