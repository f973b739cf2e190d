"""Write plain text for pdflatex with no further package, and estimate how wide it will be."""

import re
import unicodedata

_SYMBOLS = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: "{" + c + "}" for c in "[]*"},  # After a row's \\, these would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{GREEK SMALL LETTER FINAL SIGMA}": r"$\varsigma$",
    "\N{GREEK SMALL LETTER OMICRON}": "$o$",
}
_LETTERS = "ß:ss æ:ae Æ:AE œ:oe Œ:OE ø:o Ø:O ł:l Ł:L"
_SYMBOLS |= {each[0]: f"\\{each[2:]}{{}}" for each in _LETTERS.split()}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
"""The command for each combining accent."""
_GREEK_CAPITALS = re.compile("Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega")
"""TeX has commands for these. The others look like Latin capitals, and are written as those."""
_LATIN_CAPITALS = {"Eta": "H", "Rho": "P", "Chi": "X"}
"""The Latin capitals that are not the first letter of the Greek one's name."""
_NARROW, _WIDE = frozenset(" .,:;-/()[]'fijlrtI"), frozenset("mwMW%@&<>")


def to_latex(text: str) -> str:
    """Escape text. A character that the standard fonts lack is written as its code point."""
    characters = map(_character, unicodedata.normalize("NFKC", text))
    return re.sub("-(?=-)", "-{}", "".join(characters))


def _character(character: str) -> str:
    if character.isascii() or character in _SYMBOLS:
        return _SYMBOLS.get(character, character)
    decomposed = unicodedata.normalize("NFD", character)
    base, marks = decomposed[0], decomposed[1:]
    if base.isascii() and base.isalpha() and marks in _ACCENTS:
        return f"\\{_ACCENTS[marks]}{{{base}}}"
    if (
        "\N{GREEK CAPITAL LETTER ALPHA}" <= base <= "\N{GREEK SMALL LETTER OMEGA}"
        and base.isalpha()
    ):
        name = unicodedata.name(base).split()[-1].replace("LAMDA", "LAMBDA").capitalize()
        if base.islower():
            return _SYMBOLS.get(base) or f"$\\{name.lower()}$"
        return (
            f"$\\{name}$" if _GREEK_CAPITALS.fullmatch(name) else _LATIN_CAPITALS.get(name, name[0])
        )
    return f"{{[}}U+{ord(character):04X}{{]}}"


def points(text: str, bold: bool = False) -> float:
    """Return an upper estimate of the width of text in footnote size, in points."""
    width = 0.0
    for c in text:
        if not c.isascii():
            width += 38 if "U+" in _character(c) else 7
        else:
            width += 3.4 if c in _NARROW else 8.8 if c in _WIDE else 6.7 if c.isupper() else 4.6
    return 1.15 * width if bold else width
