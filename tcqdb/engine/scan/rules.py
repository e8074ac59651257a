"""The rules that a scan tries, in lists in which each rule's cores lie inside those before."""

from tcqdb.engine.rule import Rule

NestedRules = list[Rule]  # at most 16, as screening keeps a bit for each

_DEGREES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64, 128, 256)
_SIDE_DEGREES = (2, 3, 5, 8)


def rules_to_try(min_strength: int, two_sided: bool, direction: bool) -> list[NestedRules]:
    if two_sided:
        degrees = [[(k_out, k_in) for k_in in _SIDE_DEGREES] for k_out in _SIDE_DEGREES]
        degrees[-1] += [(k, k) for k in _DEGREES if k > _SIDE_DEGREES[-1]]
        return [[Rule(0, *pair, min_strength, True) for pair in some] for some in degrees]
    plain = [Rule(k, min_strength=min_strength) for k in _DEGREES]
    if not direction:
        return [plain]
    return [[Rule(0, k, k, min_strength) for k in (1, *_DEGREES)], plain]


def strictness(rule: Rule) -> int:
    """Where several rules find the same episode, the strictest names it."""
    return 2 * (rule.k_out + rule.k_in) + 1 if rule.is_directed else 2 * rule.k
