"""Runs a protocol's Python for phasestep: a line of JSON in, a line of JSON out."""

import difflib
import dis
import json
import math
import os
import random
import sys
import traceback
from collections.abc import Iterator
from types import CodeType
from typing import Any

NAME = "<protocol>"
STORES = ("STORE_NAME", "STORE_GLOBAL")


class Paths:
    """The values below a dotted path, as attributes."""

    __slots__ = ("_prefix", "__dict__")

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix

    def __getattr__(self, name: str) -> Any:
        message = f"`{self._prefix}{name}` is not a known path"
        if self._prefix == "variables.":
            message += "; code reaches only the variables that it spells out"
        elif close := difflib.get_close_matches(name, vars(self), 1):
            message += f"; did you mean `{self._prefix}{close[0]}`?"
        raise AttributeError(message)


def nested(values: dict[str, Any]) -> Paths:
    root = Paths("")
    vars(root)["variables"] = Paths("variables.")
    for path, value in values.items():
        *parents, last = path.split(".")
        node = root
        for name in parents:
            node = vars(node).setdefault(name, Paths(f"{node._prefix}{name}."))
        setattr(node, last, value)
    return root


def flat(node: Paths, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in vars(node).items():
        if isinstance(value, Paths):
            yield from flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def compiled(text: str) -> tuple[CodeType, bool]:
    """The code, and whether it is an expression."""
    try:
        return compile(text.strip(), NAME, "eval"), True
    except SyntaxError:
        return compile(text, NAME, "exec"), False


def sets_result(code: CodeType) -> bool:
    stores = (it for it in dis.get_instructions(code) if it.opname in STORES)
    inner = (it for it in code.co_consts if isinstance(it, CodeType))
    return any(it.argval == "result" for it in stores) or any(map(sets_result, inner))


def answer(request: dict[str, Any]) -> dict[str, Any]:
    code, is_expression = compiled(request["code"])
    if request.get("only_compile"):
        return {"has_result": is_expression or sets_result(code)}
    values, user, state = request["values"], request["user"], request["state"]
    context = nested(values)
    context.progress.user_context = user
    names = dict(vars(context), context=context, user=user, state=state, math=math)
    random.seed(request["seed"])
    value = eval(code, names)
    del context.progress.user_context
    changed = {path: new for path, new in flat(context) if values.get(path) != new}
    result = bool(value if is_expression else names.get("result"))
    return {"result": result, "changed": changed, "user": user, "state": state}


def described(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f" in its line {it.lineno}" for it in frames if it.filename == NAME]
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename == NAME:
        lines, text = [f" in its line {error.lineno}"], error.msg
    elif isinstance(error, AttributeError) and text.startswith("'dict' object"):
        text += '; `user` and `state` are dictionaries, as in `user["days"]`'
    return f"{type(error).__name__}{''.join(lines[-1:])}: {text}"


def main() -> None:
    # The code may print, or read: it gets stderr and no input, and leaves the pipes alone.
    requests, replies = open(os.dup(0), encoding="utf-8"), open(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    print("{}", file=replies, flush=True)
    for line in requests:
        try:
            reply = json.dumps(answer(json.loads(line)), allow_nan=False)
        except (Exception, SystemExit) as error:
            reply = json.dumps({"error": described(error)})
        sys.stdout.flush()
        print(reply, file=replies, flush=True)


main()
