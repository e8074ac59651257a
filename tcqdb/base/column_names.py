"""Our columns beside the user's. Where a name is taken twice, the user's column gets `_1`."""

from collections.abc import Iterable


def kept_apart(ours: Iterable[str], theirs: Iterable[str]) -> dict[str, str]:
    """The name under which each of `theirs` is shown. As in SQL, case makes no difference."""
    reserved, shown = {name.lower() for name in ours}, {name: name for name in theirs}
    taken = reserved | {name.lower() for name in shown}
    for name in [name for name in shown if name.lower() in reserved]:
        while shown[name].lower() in taken:
            shown[name] += "_1"
        taken.add(shown[name].lower())
    return shown
