"""LaTeX, translated into the plain grammar."""

import re
from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise

from ..expressions.functions import function
from ..expressions.grammar import TOO_DEEP
from ..expressions.limits import MAX_NESTING
from ..expressions.tokens import GREEK, Token
from .lines import BREAKS, DEFINING, JOINING_WORDS, OPERATORS, without_comments
from .places import Original, Placed, bracketed, placed_at, text_of
from .statements import spelling

#: A break that ends a row, and one that does so only if a new definition follows.
ROW_END, CELL_END = "\n", "\t"
#: A level of brackets may be three of LaTeX: a command, its braces, and a power.
_MAX_DEPTH = 3 * MAX_NESTING
_ROWS = "align|aligned|alignat|alignedat|flalign|array|d?cases|eqnarray|equation|gather|gathered"
_ROWS += "|split|multline|subequations|displaymath|math|matrix"
_LEXEME = re.compile(
    rf"""(?P<row>(?:\\left\s*\\(?:\{{|lbrace)\s*\{{?\s*(?=\\begin))?\\begin\{{(?:{_ROWS})\*?\}}
            (?:(?<=at\}})\{{\d\}}|(?<=at\*\}})\{{\d\}}|(?<=array\}})\s*\{{[^\\{{}}]*\}})?
        | \\end\{{(?:{_ROWS})\*?\}}(?:\s*\\right\s*\\\}})? | \$ | \\[][()] | \\cr\b | ```\{{?\w*\}}?
        | \\\\\*?(?:\[[-\d. ]+[a-z]{{2}}\])? | \\(?:text|mbox)\{{\s*(?:and|where|with)\s*\}})
    | (?P<cell>[&{BREAKS}] | \\q?quad(?![a-z]))
    | (?P<blank>(?<!\d)%[^{BREAKS}]* | \#[^{BREAKS}]* | ~ | \\[,;:> ] | \\(?=[{BREAKS}])
        | \\(?:label|tag|hspace|[hv]?phantom)\*?\{{[^{{}}]*\}} | \\(?:left|right)\s*\.
        | \\(?:nonumber|notag|(?:display|text)style|rm|it|enspace|thinspace)(?![a-z]))
    | (?P<nothing>\\! | \\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])
        | (?<=\\Delta)\ +(?=t(?![a-z])))
    | \\[a-zA-Z]+ | \\. | .""",
    re.VERBOSE | re.DOTALL,
)
_LETTERS = {name: chr(ord("α") + i) for i, name in enumerate(GREEK)}
_PLAIN = {
    **_LETTERS,
    **{name.title(): letter.upper() for name, letter in _LETTERS.items()},
    **{f"var{name}": _LETTERS[name] for name in ("epsilon", "theta", "rho", "phi")},
    **{"cdot": "·", "times": "×", "ast": "*"},
    **dict.fromkeys(("to", "mapsto", "rightarrow", "longrightarrow"), "->"),
    **dict.fromkeys(("equiv", "coloneqq"), "="),
    **dict.fromkeys(("partial", "dd"), "d"),
    **{"div": "/", "prime": "'", "ell": "l", "colon": ":", "_": "_", "%": "%"},
    **{"{": "{", "}": "}", "lbrace": "{", "rbrace": "}", "lbrack": "[", "rbrack": "]"},
    **{"lvert": " abs(", "rvert": ")", "le": "<", "leq": "<", "ge": ">", "geq": ">"},
}
_FONTS = ("mathrm", "mathit", "mathcal", "mathsf", "text", "textrm", "textit", "mbox")
_ACCENTS = ("hat", "bar", "tilde", "widehat", "overline", "widetilde")
_SYMBOL = r"(?:\\[a-zA-Z]+\b|[a-zA-Z])(?:_(?:\w|\{[^{}]*\}))?"
#: An argument that needs no brackets: the N of ln N, or the 2πt of cos 2πt, if its term ends there.
_BARE_ARGUMENT = re.compile(
    rf" *(?:{_SYMBOL}|\d* *(?:(?:\\pi|\\omega) *){{1,2}}t)(?= *(?:[-+)}}$,.&\r]|\\right|\\\\|$))",
    re.MULTILINE,
)
_CASES = re.compile(r"\\(?:begin|end)\{d?cases")
_MIXED_NUMBER = re.compile(r"(?<![\w^.])\d{1,99} *(\\[dt]?frac)(?:\d\d|\{\d+\}\{\d+\})")


def is_latex(text: str) -> bool:
    """Whether the text has something that only LaTeX has."""
    return bool(re.search(r"\\[][(\\a-zA-Z]|^ *\$|\$[ .,]*$|&=", without_comments(text), re.M))


def latex_lines(text: str) -> Iterator[list[Token]]:
    """The tokens of each row."""
    translator = _Translator(text)
    if mixed := _MIXED_NUMBER.search(text):
        translator.original.fail(mixed.start(1), "an operator is missing; put + or \\cdot here")
    for _, row in groupby(translator.group(None), key=lambda piece: piece[0] == ROW_END):
        cells: list[list[Token]] = []
        for _, pieces in groupby(row, key=lambda piece: piece[0] == CELL_END):
            tokens = _unspaced(translator.original.tokens(list(pieces)))
            if cells and tokens and tokens[0].text in DEFINING:
                cells[-1] += tokens
            elif not all(token.text in (*JOINING_WORDS, ",", ".", ";") for token in tokens):
                cells.append(tokens)
        line: list[Token] = []
        for cell in cells:
            defines = cell[0].text == "every" or any(token.text in DEFINING for token in cell)
            if defines and cell[0].text not in OPERATORS:
                yield line
                line = []
            is_open = line and line[-1].text in (*OPERATORS, *DEFINING)
            # What is left out is an equation's number.
            if is_open or not re.fullmatch(r"\([\d.]+ ?[a-z]?\)", spelling(cell)):
                line += cell
        yield line


def _unspaced(tokens: list[Token]) -> list[Token]:
    """In an aligned row, the space in 2 d is not printed, and so sets off no unit."""
    return tokens[:1] + [
        token._replace(spaced=False)
        if before.kind == "number" != token.kind
        and token.source[before.stop : token.start] == " "
        and "&" in token.source
        else token
        for before, token in pairwise(tokens)
    ]


class _Translator:
    def __init__(self, text: str) -> None:
        self.text, self.original, self.depth = text, Original(text), 0
        self.indexed = bool(re.search(r"_\s*\{[^{}-]{0,20}\w ?[-+] ?1", text))
        marks = {"row": ROW_END, "cell": CELL_END, "blank": " "}
        #: What is still to be read, last first.
        self.unread = [
            (marks.get(match.lastgroup or "", match[0].replace(CELL_END, " ")), match.start())
            for match in _LEXEME.finditer(text)
            if match.lastgroup != "nothing"
        ][::-1]

    def peek(self) -> str:
        """The next lexeme that is not a space."""
        return next((word for word, _ in reversed(self.unread) if word not in (" ", CELL_END)), "")

    def take(self) -> tuple[str, int]:
        while self.unread and self.unread[-1][0] in (" ", CELL_END):
            self.unread.pop()
        return self.unread.pop() if self.unread else (ROW_END, len(self.text.rstrip()))

    def group(self, opened: int | None, closer: str = "}") -> Placed:
        """All that comes before the `closer`, or before the end if nothing was `opened`."""
        out: Placed = []
        over, bars = None, 0
        while self.unread:
            word, at = self.unread.pop()
            if word == closer and opened is not None:
                return _fraction(over, _without_cells(out), opened) if over else out
            if word == r"\over" and opened is not None and not over:
                over, out = _without_cells(out), []
            elif word in ("|", r"\vert"):
                closes = bars and re.search(r"[\w)\]}]\s*$", text_of(out[-20:]))
                out += placed_at(")" if closes else " abs(", at)
                bars += -1 if closes else 1
                if bars > MAX_NESTING:
                    self.original.fail(at, f"{TOO_DEEP}; simplify the formula")
            elif word == ROW_END and _CASES.match(self.text, at) and "=" in text_of(out[-4:]):
                self.original.fail(at, "cases in a formula are not read; write them with step(...)")
            else:
                while word == "_" and out and out[-1][0] == " ":
                    out.pop()
                out += self.item(word, at)
        if opened is not None:
            self.original.fail(opened, f"this bracket is never closed; add a {closer!r}")
        return out

    def argument(self, bare: bool = False) -> Placed:
        """A group without its braces, or else one character or command."""
        word, at = self.take()
        if word in (ROW_END, "}"):
            self.original.fail(at, "something is missing here; add it in braces")
        out = _without_cells(self.item(word, at, braces=False))
        return [piece for piece in out if piece[0] != " "] if bare else out

    def item(self, word: str, at: int, braces: bool = True) -> Placed:
        self.depth += word[0] in "\\{^_"
        if self.depth > _MAX_DEPTH:
            self.original.fail(at, f"{TOO_DEEP}; simplify the formula")
        if word == "{":
            out = self.group(at)
            out = bracketed(out, at) if braces and _needs_brackets(out) else out
        elif word == "_":
            out = self.subscript(at)
        elif word == "^":
            out = self.power(at)
        else:
            out = self.command(word[1:], at) if word[0] == "\\" else [(word, at)]
        self.depth -= word[0] in "\\{^_"
        return out

    def subscript(self, at: int) -> Placed:
        if not self.peek().startswith(("{", "\\")):
            return [("_", at)]  # the model's names will tell K_max from K_m N
        parts = self.argument(bare=True)
        if re.fullmatch(r"-\d", text_of(parts)) and not self.indexed:  # the rate constant k_{-1}
            parts[:1] = placed_at("minus", at)
        last = text_of(parts).rfind(",") + 1  # x_{1,n+1} is x_1 at n+1
        names = [("_" if char == "," else char, place) for char, place in parts[:last]]
        return [("_", at), *names, ("{", at), *parts[last:], ("}", parts[-1][1] if parts else at)]

    def power(self, at: int) -> Placed:
        # N^2P and N^mP are clear, but x^12 and e^rt are likely slips, left to the plain grammar.
        typeset = self.text[at - 1 : at] != "e" and "\\" in self.original.place(at)[0]
        letter = r"|[a-zA-Z](?=[A-Z]|[a-z](?![a-z]))" if typeset else ""
        if not re.match(rf"\s*(?:[{{\\*]|\d(?![.]?\d)|\w_{letter})", self.text[at + 1 : at + 20]):
            return [("^", at)]
        raised = self.argument()
        mark = {"'": "'", "*": "_star"}.get(text_of(raised).strip())
        out = placed_at(mark, at) if mark else [("^", at), *bracketed(raised, at)]
        return self.following_subscript() + out

    def following_subscript(self) -> Placed:
        """The subscript that comes next, if one does."""
        if self.peek() != "_":
            return []
        out = self.subscript(self.take()[1])
        return out if out[1:] else out + self.argument()

    def command(self, name: str, at: int) -> Placed:
        if name in _PLAIN:
            return placed_at(_PLAIN[name], at)
        if name in ("frac", "dfrac", "tfrac", "cfrac"):
            return _fraction(self.argument(), self.argument(), at)
        if name in ("dv", "odv"):
            return _fraction([("d", at), *self.argument()], [("d", at), *self.argument()], at)
        if name in ("dot", "ddot"):
            (first, _), *rest = self.argument(bare=True) + self.following_subscript() or [("?", at)]
            return [(first, at), *rest, *placed_at("'" * (len(name) - 2), at)]
        if name in _ACCENTS:
            return self.argument(bare=True) + placed_at(f"_{name.removeprefix('wide')}", at)
        if name == "sqrt" and self.peek() == "[":
            root = _fraction(placed_at("1", at), self.group(self.take()[1], "]"), at)
            return bracketed([*bracketed(bracketed(self.argument(), at), at), ("^", at), *root], at)
        if name == "sqrt":
            return placed_at(" sqrt", at) + bracketed(self.argument(), at)
        if name in (*_FONTS, "operatorname"):
            out = self.argument()
            if text_of(out) == "e" and self.peek() == "^":
                self.take()
                return placed_at(" exp", at) + bracketed(self.argument(), at)
            return self.call(text_of(out), at) if name == "operatorname" and out[1:] else out
        if function(name):
            return self.call(name, at)
        if name == "begin":
            name += "{" + text_of(self.argument(bare=True)) + "}"
        self.original.fail(
            at,
            f"\\{name if name.isprintable() else '':.40} is not read; write it with + - * / ^, "
            "brackets and functions, or remove it if it is only layout",
        )

    def call(self, name: str, at: int) -> Placed:
        if name == "log" and self.peek() == "_":
            self.take()
            name += text_of(self.argument(bare=True))
        out, power = placed_at(f" {name}", at), []
        if self.peek() == "^":  # sin^2(x)
            power = [self.take(), *bracketed(self.argument(), at)]
            if "-" in text_of(power):
                self.original.fail(at, f"this may be an inverse; write atan(...) or 1/{name}(...)")
        if self.peek() == "(":
            out += bracketed(self.group(self.take()[1], ")"), at)
        elif self.peek() == "{":
            out += bracketed(self.argument(), at)
        elif self.unread and (lone := _BARE_ARGUMENT.match(self.text, self.unread[-1][1])):
            inside: Placed = []
            while self.unread and self.unread[-1][1] < lone.end():
                inside += self.item(*self.unread.pop())
            out += bracketed(inside, at)
        return out + power


def _without_cells(placed: Placed) -> Placed:
    return [(" " if char == CELL_END else char, at) for char, at in placed]


def _fraction(above: Placed, below: Placed, at: int) -> Placed:
    return bracketed([*bracketed(above, at), ("/", at), *bracketed(below, at)], at)


def _needs_brackets(placed: Placed) -> bool:
    """Whether braces hold a sum or a quotient together. Others are only TeX's own grouping."""
    text = text_of(placed)
    depths = accumulate((char in "([{") - (char in ")]}") for char in text)
    outer = {char for char, depth in zip(text, depths, strict=True) if not depth}
    return bool(outer & set("+-−*/")) and "=" not in outer
