"""The properties of SV-COMP and CHC-COMP that the analyzer has a goal for."""

import re
from dataclasses import dataclass
from pathlib import Path

from benchexec.tools.template import UnsupportedFeatureException

ERROR_FUNCTIONS = ("reach_error", "__VERIFIER_error")
# For the analyzer these fail too, unless the program defines them.
ASSERTIONS = (
    "assert",
    "sassert",
    "__VERIFIER_assert",
    "__CPROVER_assert",
    "__ESBMC_assert",
    "__goblint_check",
    "assert_perror",
    "__assert",
    "__assert_fail",
    "__assert_perror_fail",
    "__assert_rtn",
)
COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", re.DOTALL)


@dataclass(frozen=True)
class Property:
    goals: tuple[str, ...]
    """Those that answer it. The first is the default."""
    format: str
    entry: str | None = None
    error_function: str | None = None


def read_property(file: Path) -> Property:
    text = "".join(file.read_text(errors="replace").split())
    if text == "(check-sat)":
        return Property(("safety",), "horn")
    if check := re.fullmatch(r"CHECK\(init\((\w+)\(\)\),LTL\((.*)\)\)", text):
        entry, formula = check.groups()
        if formula == "Fend":
            return Property(("termination", "nonterm"), "c", entry)
        if formula == "G!overflow":
            return Property(("overflow",), "c", entry)
        for function in ERROR_FUNCTIONS:
            if formula == f"G!call({function}())":
                return Property(("safety",), "c", entry, function)
    raise UnsupportedFeatureException(
        f"its-analyze has no goal for {file}: it takes unreach-call, termination, no-overflow and (check-sat)"
    )


def may_fail_otherwise(program: str, error_function: str) -> bool:
    """Whether the analyzer may count something as an error that is no call of this function."""
    code = COMMENT_OR_LITERAL.sub(lambda found: " " if found[0].startswith("/") else '""', program)
    if re.search(r"^\s*#\s*include\s*[^<\s]", code, re.MULTILINE):
        return True
    used = set(re.findall(r"\w+", " ".join(re.findall(r"^\s*#\s*define(?:\\\n|.)*", code, re.MULTILINE))))
    defined = set()
    # The last name that was followed by `(` outside of all brackets is that of the function whose body comes next.
    function = None
    depth = 0
    for name, bracket in re.findall(r"(\w*)\s*([(){};]|\b)", code):
        if depth == 0 and bracket == "(" and name != "__attribute__":
            function = name
        elif depth == 0 and bracket == "{":
            defined.add(function)
        elif depth == 0 and bracket == ";":
            function = None
        elif depth > 0 and function != error_function:
            used.add(name)
        depth += (bracket in ("(", "{")) - (bracket in (")", "}"))
    others = {*ERROR_FUNCTIONS, *(set(ASSERTIONS) - defined)} - {error_function}
    return not used.isdisjoint(others)
