"""code.lua, in Python. Each function gives False where its bug shows.

Hypothesis draws the constants of this file only while its name does not look like a test's.
"""
import math
import re
import struct

LUA_KEYWORDS = """and break do else elseif end false for function goto if in local nil not or repeat
return then true until while""".split()  # one string, since the Lua source has none of them


def int32_edge(n):
    is_short = -2147483648 <= n <= 2147483648
    return not is_short or (n & 0xFFFFFFFF ^ 0x80000000) - 0x80000000 == n


def varint_length(n):
    count, rest = 1, n
    while rest > 1 << 7:
        count, rest = count + 1, rest >> 7
    return n < 1 << 14 or n >> 7 * count == 0


def digit_count(n):
    return n < 1 or math.floor(math.log10(n)) + 1 == len(str(n))


def through_a_float(n):
    return abs(float(n)) > 1e16 or int(float(n)) == n


def magic_number(n):
    return n != 0xCAFEBABE


def overflowing_negation(n):
    return abs(n).bit_length() < 64


def negative_zero(x):
    sign = -1 if x < 0 else 1
    return struct.pack("d", sign * abs(x)) == struct.pack("d", x)


def rounding_halves(x):
    return abs(x) > 1e9 or math.floor(x + 0.5) == math.ceil(x - 0.5)


def subnormal(x):
    return x == 0 or abs(1 / x) < math.inf


def float_to_integer(x):
    return not (x.is_integer() and -(2.0**63) <= x <= 2.0**63) or int(x) < 2**63


def line_ends(text):
    return len(re.findall("[\r\n]", text)) == re.sub("\r\n?", "\n", text).count("\n")


def escaped_backslash(text):
    escaped = text.replace("\\", "\\\\").replace("\n", "\\n")
    return escaped.replace("\\n", "\n").replace("\\\\", "\\") == text


def long_brackets(text):
    return "\n" not in text or "]]" in text or "]]" not in text + "]"


def keyword_as_key(name):
    is_bare = re.fullmatch("[a-z]+", name) and name != "if"
    return not is_bare or name not in LUA_KEYWORDS


def four_byte_character(text):
    shorter = re.sub(b"[\xc2-\xdf].|[\xe0-\xef]..", b"?", text.encode(), flags=re.S)
    return len(shorter) == len(text)


def marker_in_data(text):
    return "__ref:" not in text


def length_byte(data):
    return len(data) > 256 or len(data) & 0xFF == len(data)


def equal_items(items):
    large = [item for item in items if item > 1000]
    return len(set(large)) == len(large)


def fill_then_drain(stack, call):
    stack["count"] += {"push": 1, "pop": -1}.get(call, 0)
    stack["has_grown"] = stack.get("has_grown") or stack["count"] > 8
    return not stack["has_grown"] or stack["count"] > 0


def long_row(stack, call):
    stack["count"] = 0 if call == "pop" else stack["count"] + (call == "push")
    return stack["count"] <= 32
