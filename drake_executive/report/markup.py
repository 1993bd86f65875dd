"""Builds HTML and SVG as a tree, so that no text can become markup."""

from xml.etree.ElementTree import Element

from drake_executive.report.text import printable


def add(
    parent: Element, tag: str, kind: str = "", text: str = "", **attributes: str | float
) -> Element:
    """Append an element of the CSS class `kind`. Underscores in attributes become hyphens."""
    element = Element(tag, {"class": kind} if kind else {})
    for name, value in attributes.items():
        shown = value if isinstance(value, str) else f"{value:.1f}".removesuffix(".0")
        element.set(name.replace("_", "-"), printable(shown))
    element.text = printable(text)
    parent.append(element)
    return element
