"""The operators of an `.nl` file, by their codes."""

from rcbench.formats.models.recognition.graph import Operator

#: The arity of an operator whose operands are counted in the next record.
COUNTED = -1

_CODES = {
    1: "13 floor, 14 ceil, 15 abs, 16 negative, 34 not, 37 tanh, 38 tan, 39 sqrt, 40 sinh, 41 sin, 42 log10, "
    "43 log, 44 exp, 45 cosh, 46 cos, 47 atanh, 49 atan, 50 asinh, 51 asin, 52 acosh, 53 acos, 77 square",
    2: "76 ^, 78 ^, 0 +, 1 -, 2 *, 3 /, 4 mod, 5 ^, 6 less, 20 or, 21 and, 22 <, 23 <=, 24 ==, 28 >=, 29 >, "
    "30 !=, 48 atan2, 55 div, 56 precision, 57 round, 58 truncation, 62 atleast, 63 atmost, 66 exactly, "
    "67 atleast, 68 atmost, 69 exactly, 73 iff",
    3: "35 if, 72 implies",
    COUNTED: "11 min, 12 max, 54 sum, 59 count, 60 numberof, 64 piecewise, 70 forall, 71 exists, 74 alldiff, "
    "75 alldiff",
}
OPERATORS = {
    int(code): Operator(name, arity)
    for arity, listed in _CODES.items()
    for code, name in map(str.split, listed.split(", "))
}
#: The code to write for each name. Of two codes, the later one above is the usual one.
CODES = {operator.name: code for code, operator in OPERATORS.items()}
