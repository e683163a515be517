"""Record the public API of a release, and find the changes that would break its users.

To record a release, set `portfolio.__version__`, run `make record-release` and commit the new file
in releases/. A record is never edited afterwards. It is a JSON object with three entries:

- "calls" lists [name, kind, default] for each argument of each public function, class and method.
  The default is "required", the repr of a literal, or "object" for any other value.
- "attributes" lists, for each public class, the attributes and methods that docs/api.md names.
- "routes" lists the app's pages.
"""

import inspect
import json
import re
import sys
from pathlib import Path

import portfolio as pf

ROOT = Path(__file__).parents[2]
RELEASES = Path(__file__).with_name("releases")


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, int | float | str | tuple | None) else "object"


def _arguments(function):
    try:
        signature = inspect.signature(function)
    except ValueError:  # An exception class has no signature.
        return []
    return [[p.name, p.kind.name, _default(p.default)] for p in signature.parameters.values()]


def describe(public, routes, is_promised=lambda attribute: True):
    """Return the record of an API. `public` holds its functions and classes by name."""
    calls, attributes = {}, {}
    for name, value in public.items():
        calls[name] = _arguments(value)
        if inspect.isclass(value):
            members = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
            attributes[name] = sorted(filter(is_promised, members))
            for member in attributes[name]:
                if inspect.isfunction(method := getattr(value, member, None)):
                    calls[f"{name}.{member}"] = _arguments(method)
    return {"calls": calls, "attributes": attributes, "routes": sorted(routes)}


def describe_checkout(is_promised=lambda attribute: True):
    public = {name: getattr(pf, name) for name in pf.__all__}
    return describe(public, [path.stem for path in (ROOT / "pages").glob("*.py")], is_promised)


def breaking_changes(released, current):
    """Return a sentence for each thing that a release offered and the current API does not."""
    removed = {f"/{route}" for route in released["routes"] if route not in current["routes"]}
    removed |= released["calls"].keys() - current["calls"].keys()
    for name, members in released["attributes"].items():
        kept = current["attributes"].get(name, ())
        removed |= {f"{name}.{member}" for member in members if member not in kept}
    changes = [f"{name} was removed." for name in removed]
    for name in released["calls"].keys() - removed:
        problems = _argument_changes(released["calls"][name], current["calls"][name])
        changes += [f"{name}: {problem}." for problem in problems]
    return sorted(changes)


def _argument_changes(released, current):
    remaining = {name: (index, kind, value) for index, (name, kind, value) in enumerate(current)}
    for old_index, (name, old_kind, old_default) in enumerate(released):
        if old_kind.startswith("VAR_"):  # Callers never write the name of *args or **kwargs.
            if old_kind not in [kind for _, kind, _ in current]:
                yield f"*{name} was removed"
            continue
        if name not in remaining:
            yield f"{name} was removed"
            continue
        index, kind, default = remaining.pop(name)
        if kind not in (old_kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {kind}"
        elif old_kind != "KEYWORD_ONLY" and index != old_index:
            yield f"{name} moved from position {old_index} to {index}"
        if old_default not in ("required", default):
            yield f"the default of {name} changed from {old_default} to {default}"
    for name, (_, kind, default) in remaining.items():
        if default == "required" and not kind.startswith("VAR_"):
            yield f"{name} is new and has no default"


def record_release(folder=RELEASES):
    """Write the record of this version, and return its path."""
    path = folder / f"{pf.__version__}.json"
    if path.exists():
        sys.exit(f"Version {pf.__version__} is recorded already. Raise portfolio.__version__.")
    documented = {*re.findall(r"`(\w+)[`(]", (ROOT / "docs/api.md").read_text(encoding="utf-8"))}
    record = json.dumps(describe_checkout(documented.__contains__))
    path.write_text(record.replace("]], ", "]],\n") + "\n", encoding="utf-8")
    return path


if __name__ == "__main__":
    print(f"Wrote {record_release().relative_to(ROOT)}.")
