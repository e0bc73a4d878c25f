"""Keep users' names and labels as text, whatever a format would make of their characters."""

import re
import unicodedata

# Control codes, line separators, direction overrides, and what neither UTF-8 nor XML can hold.
_INVISIBLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

# An underscore inside a word, and < or & before a space or digit, mean nothing in Markdown.
_MARKDOWN = re.compile(
    r"[\\`*\[\]|~$^@{}]|[<&](?![\s\d])|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\."
)
_MARKDOWN_BLOCK = re.compile(r"^(\d+(?=[.)](?:\s|$))|(?=[-+#>=:]))")

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # After the end of a row, LaTeX would take these for its options.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "ς": r"$\varsigma$",
    "λ": r"$\lambda$",
    "Λ": r"$\Lambda$",
    **dict(zip("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX", strict=True)),
    **{digit: f"$_{value}$" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}


def visible(text: object) -> str:
    """Spell out the characters that a terminal would obey, or that would reorder a line."""
    return _INVISIBLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def markdown_inline(text: object) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", visible(text))


def markdown_line(text: object) -> str:
    """For text that starts a line, and so might open a list, a heading or a quotation."""
    return _MARKDOWN_BLOCK.sub(r"\1\\", markdown_inline(text).strip())


def latex(text: object) -> str:
    """Greek and a few symbols become macros, because pdfLaTeX has no glyphs for them."""
    escaped = "".join(_LATEX.get(character) or _greek(character) for character in visible(text))
    escaped = re.sub(r"(?<![^\s(])'(?=[^\s'])", "`", escaped)  # an opening quote
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # no ligatures


def _greek(character: str) -> str:
    if not ("α" <= character <= "ω" or "Α" <= character <= "Ω"):
        return character
    name = unicodedata.name(character, "Sigma").split()[-1]
    return f"$\\{name.lower() if character.islower() else name.capitalize()}$"
