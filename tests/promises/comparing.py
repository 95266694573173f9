"""What counts as keeping a promise: things may be added, and nothing may be lost or changed."""


def differences(old, new, path=""):
    """Where `new` does not say all that `old` said. It may have more keys, and a whole number must stay whole."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new[key], f"{path}/{key}") if key in new else [f"{path}/{key} is gone"]
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{path} had {len(old)} items, and has {len(new)}"
        else:
            for index, pair in enumerate(zip(old, new, strict=True)):
                yield from differences(*pair, f"{path}/{index}")
    elif old != new or (isinstance(old, int) and type(old) is not type(new)):
        yield f"{path} was {old!r:.200}, and is {new!r:.200}"


def broken_promises(old, new):
    """Each maps subjects to facts, as `interface.py` lists them. Every old fact must still hold, except that what was
    required may become optional. Nothing more may be required, except within what is new itself."""
    for subject, facts in old.items():
        if subject not in new:
            yield f"{subject} is gone"
            continue
        for fact in facts:
            if fact not in new[subject] and not fact.startswith("requires "):
                yield f"{subject}: lost `{fact}`"
        for fact in new[subject]:
            if fact.startswith("requires ") and fact not in facts:
                parent = fact.removeprefix("requires ").rpartition(".")[0]
                if parent in ("", "body") or any(each.startswith(f"takes {parent} ") for each in facts):
                    yield f"{subject}: gained `{fact}`"
