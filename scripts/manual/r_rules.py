"""The R package's constructors of rules, with their exports and usage, from Python's signatures."""

import re
from inspect import Parameter, getdoc, signature
from textwrap import fill

from manual import ROOT
from misclass._public import RULES, public
from misclass._spelling import Reader, literal, read_by

PACKAGE = ROOT / "rbridge/rpackage"


def _parameters(name: str) -> list[Parameter]:
    return list(signature(public(name)).parameters.values())


def _call(name: str, head: str, end: str = "") -> str:
    """Its arguments after `head`, on as many lines as they need."""
    formals = []
    with read_by(Reader("r")):
        for parameter in _parameters(name):
            default = None if parameter.default == () else parameter.default
            value = f"{default:g}" if isinstance(default, float) else literal(default)
            required = default is Parameter.empty
            formals.append(parameter.name if required else f"{parameter.name}~=~{value}")
    text = f"{head.replace(' ', '~')}({', '.join(formals)}){end.replace(' ', '~')}"
    indent = " " * (len(head) + 1)
    return fill(text, 96, subsequent_indent=indent, break_on_hyphens=False).replace("~", " ")


def constructors() -> str:
    parts = ["# scripts/refresh_docs.py writes this file from the signatures of Python's classes."]
    for name in RULES:
        required = [each.name for each in _parameters(name) if each.default is Parameter.empty]
        body = [*(f"  force({argument})" for argument in required), f'  new_rule("{name}")']
        parts.append("\n".join([_call(name, f"{name} <- function", " {"), *body, "}"]))
    return "\n\n".join(parts) + "\n"


def namespace() -> str:
    text = (PACKAGE / "NAMESPACE").read_text(encoding="utf-8")
    return re.sub(r"export\(LDA,.*", f"export({', '.join(RULES)})", text)


def help_page() -> str:
    """An argument that the page does not describe yet gets the words of its docstring."""
    text = (PACKAGE / "man/rules.Rd").read_text(encoding="utf-8")
    aliases = "".join(f"\\alias{{{name}}}\n" for name in ["rules", *RULES])
    usage = "\n\n".join(_call(name, name) for name in RULES)
    text = re.sub(r"(\\alias.*\n)+", lambda _: aliases, text)
    text = re.sub(r"(?s)\\usage\{\n.*?\n\}", lambda _: f"\\usage{{\n{usage}\n}}", text)
    for name in RULES:
        for argument in (parameter.name for parameter in _parameters(name)):
            if not re.search(rf"\\item\{{(\w+, )*{argument}(, \w+)*\}}", text):
                said = re.search(rf"(?m)^{argument} : (.*(\n    .*)*)", getdoc(public(name)) or "")
                words = " ".join(said[1].split()) if said else f"As for Python's {name}."
                text = text.replace(
                    "}\n\\details", f"\\item{{{argument}}}{{{words}}}\n}}\n\\details"
                )
    return text


FILES = {
    PACKAGE / "R/constructors.R": constructors,
    PACKAGE / "NAMESPACE": namespace,
    PACKAGE / "man/rules.Rd": help_page,
}
