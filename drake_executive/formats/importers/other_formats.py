"""Names the formats that are mistaken for plans, so that the error does not blame their syntax."""

import re

FORMATS = "YAML, JSON, TPN XML, CCTP XML, GraphML and the plans that PDDL planners print"

_HEAD = 4_000  # Characters. A format shows itself early, and the patterns stay quick.
_SIGNS = {
    r"\A\s*\{\s*:[\w-][\s\S]*:(tpn-type|network-id)\b": "a Pamela TPN in EDN",
    r'\A\s*\{[\s\S]*"(tpn-type|network-id)"\s*:': "a Pamela TPN in JSON",
    r"\A(\s*;.*\n)*\s*\[?\s*(#[\w:./-]* ?)?\{\s*:[\w-]": "EDN",
    r"^ *\(defpclass\b": "a Pamela model",
    r"^ *\((define-control-program|defpackage|defclass|defun)\b": "RMPL or other Lisp",
    r"^ *\((set-logic|set-info|declare-fun|declare-const)\b": "SMT-LIB",
    r'\A\s*\{[\s\S]*"(first_node|node_id)"\s*:': "a HEATlab network in JSON",
    r"\A\s*<[\s\S]*<BehaviorTree\b": "a behaviour tree in XML",
    r"\A\s*(strict )?(di)?graph\b[^\n{:]*\{": "a Graphviz drawing",
    r"\b(PartialOrder|STN|Contingent|Hierarchical)Plan[:(]": (
        "a plan of unified-planning that is neither sequential nor time-triggered"
    ),
    r"\b(Sequential|TimeTriggered)Plan\(\[": "the repr() of a plan, where its str() is needed",
    r"^==>$": "a hierarchical plan for an HDDL domain",
    r"\Adata: [\"'|]": "a message echoed as YAML, where the plan's own text is needed",
    r"\A(#.*\n|\n)*(\[\[?[\w. -]+\]\]?\n+)?[\w.-]+ ?= ?\S": "TOML or INI",
    r"\A(#.*\n|\n)*(import \w|from [\w.]+ import )": "Python source",
    r'\A"?[A-Za-z][\w "]*([,;\t][\w "]+){2,}\n': "a table in CSV",
}


def name_format(text: str) -> str | None:
    """An error message, if text that could not be read is in a format that is known by sight."""
    head = re.sub(r"\n\s*\n", "\n", text[:_HEAD])
    for sign, name in _SIGNS.items():
        if re.search(sign, head, re.MULTILINE):
            return f"this looks like {name}. That is not supported: the formats are {FORMATS}"
    return None
