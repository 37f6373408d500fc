"""One spelling for a module's code, whatever its comments, its layout and the version of Python.

A user's method takes its revision from this text, so a change in it would run all of that method's tasks
again. `ast.unparse` is the same in every supported version except for f-strings, whose quotes it chooses
differently from Python 3.12 on. They are therefore spelt here, as Python 3.11 spells them.
"""

import ast

_QUOTES = ("'", '"', '"""', "'''")


def spelt(tree: ast.AST) -> str:
    """Return the code of `tree`, which is changed on the way."""
    return ast.unparse(_FStrings(in_braces=False).visit(tree))


class _FStrings(ast.NodeTransformer):
    """Replaces each f-string by a name that holds its spelling, which `ast.unparse` then copies."""

    def __init__(self, in_braces: bool) -> None:
        self._in_braces = in_braces

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        parts = [(_content(part), isinstance(part, ast.Constant)) for part in node.values]
        if self._in_braces:
            parts = [("".join(text for text, _ in parts), False)]
        return ast.Name("f" + _quoted(parts))

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if self._in_braces and isinstance(node.value, str):
            return ast.Name((node.kind or "") + _quoted([(node.value, False)]))
        return node


def _content(node: ast.AST) -> str:
    """Return the text of one part of an f-string, or of a format after a colon, without any quotes."""
    if isinstance(node, ast.JoinedStr):
        return "".join(map(_content, node.values))
    if isinstance(node, ast.Constant):
        return str(node.value).replace("{", "{{").replace("}", "}}")
    assert isinstance(node, ast.FormattedValue)
    # A value needs parentheses between braces just where it needs them before an `if`.
    value = ast.IfExp(ast.Name("_"), _FStrings(in_braces=True).visit(node.value), ast.Name("_"))
    text = ast.unparse(value).removesuffix(" if _ else _")
    conversion = "" if node.conversion == -1 else f"!{chr(node.conversion)}"
    form = "" if node.format_spec is None else f":{_content(node.format_spec)}"
    return "{" + " " * text.startswith("{") + text + conversion + form + "}"


def _quoted(parts: list[tuple[str, bool]]) -> str:
    """Join the `parts`, and enclose them in a kind of quote that none of them contains.

    Each part is a text, and whether its newlines and tabs are to be escaped.
    """
    quotes, texts = list(_QUOTES), []
    for text, escape_whitespace in parts:
        plain = "" if escape_whitespace else "\n\t"
        text = "".join(
            c if c in plain or (c.isprintable() and c != "\\") else c.encode("unicode_escape").decode()
            for c in text
        )
        quotes = [quote for quote in quotes if quote not in text and ("\n" not in text or len(quote) == 3)]
        quotes.sort(key=lambda quote: text.endswith(quote[0]))
        texts.append(f"{text[:-1]}\\{text[-1]}" if quotes and text.endswith(quotes[0][0]) else text)
    if not quotes:
        return "'''" + "".join(repr('"' + text)[2:-1] for text, _ in parts) + "'''"
    return quotes[0] + "".join(texts) + quotes[0]
