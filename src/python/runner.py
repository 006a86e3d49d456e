"""Runs a protocol's Python for phasestep: a line of JSON in, a line of JSON out."""

import json
import math
import os
import random
import sys
import traceback
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

NAME = "<protocol>"


def nested(values: dict[str, Any]) -> SimpleNamespace:
    root = SimpleNamespace()
    for path, value in values.items():
        *parents, last = path.split(".")
        node = root
        for name in parents:
            node = vars(node).setdefault(name, SimpleNamespace())
        setattr(node, last, value)
    return root


def flat(node: SimpleNamespace, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in vars(node).items():
        if isinstance(value, SimpleNamespace):
            yield from flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def answer(request: dict[str, Any]) -> dict[str, Any]:
    values, user, state = request["values"], request["user"], request["state"]
    context = nested(values)
    context.progress.user_context = user
    names = dict(vars(context), context=context, user=user, state=state, math=math)
    random.seed(request["seed"])
    try:
        code, is_expression = compile(request["code"].strip(), NAME, "eval"), True
    except SyntaxError:
        code, is_expression = compile(request["code"], NAME, "exec"), False
    value = eval(code, names)
    del context.progress.user_context
    changed = {path: new for path, new in flat(context) if values.get(path) != new}
    result = bool(value if is_expression else names.get("result"))
    return {"result": result, "changed": changed, "user": user, "state": state}


def described(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f" in its line {it.lineno}" for it in frames if it.filename == NAME]
    return f"{type(error).__name__}{''.join(lines[-1:])}: {error}"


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
