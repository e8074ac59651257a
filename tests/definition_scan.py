"""The evidence of one group, edge by edge. It shares no engine code."""

from collections import Counter
from math import inf, lgamma, log, log2


def factorial(n):
    return lgamma(n + 1) / log(2)


def falling(n, k):
    return factorial(max(n, k)) - factorial(max(n - k, 0))


def choose(n, k):
    return falling(n, k) - factorial(k)


def clip(value, low, high):
    return min(max(value, low), high)


def openings(edges):
    """`{(source, target, time): share}` for the pairs of edges that are all at one time."""
    return {edge: 0.5 if (edge[1], edge[0], edge[2]) in edges else 1 for edge in set(edges)}


class Chance:
    """`edges` are `(source, target, time)`, without self-loops."""

    def __init__(self, edges, around=500, next_to=16):
        self.edges, self.around, self.next_to = edges, around, next_to
        self.new = openings([edge for edge in edges if not self.n_earlier(edge)])
        self.size = self.before(inf)

    def n_earlier(self, edge):
        """The earlier edges of its pair that have few other edges between them and it."""
        return sum(
            {u, v} == set(edge[:2])
            and t < edge[2]
            and sum(t < other[2] < edge[2] for other in self.edges) < self.around
            for u, v, t in self.edges
        )

    def before(self, time):
        return sum(share for (*_, t), share in self.new.items() if t < time)

    def places(self, time):
        return self.before(time), sum(share for (*_, t), share in self.new.items() if t <= time)

    def widened(self, start, stop, reach):
        return max(start - reach, 0), min(stop + reach, self.size)

    def count(self, start, stop, value=lambda link: 1):
        """The total of `value` over the new links between two places."""
        total = 0
        for link, share in self.new.items():
            low, high = self.places(link[2])
            total += value(link) * share * max(min(high, stop) - max(low, start), 0) / (high - low)
        return total

    def wait(self, link):
        _, target, time = link
        low, high = self.places(time)
        at_once = sum(s for (*ends, t), s in self.new.items() if t == time and target in ends)
        if at_once > 1:
            return min((high - low) // at_once / 2, self.around)
        times = [t for *ends, t in self.new if t != time and target in ends]
        return min([self.around, *(abs(sum(self.places(t)) - low - high) / 2 for t in times)])

    def own_reach(self, start, stop, members, own):
        low, high = self.widened(start, stop, self.around)
        waited = self.count(low, start, self.wait) + self.count(stop, high, self.wait)
        wait = (waited + self.around) / (start - low + high - stop + 1)
        low, high = self.widened(start, stop, self.next_to)
        ends = self.count(low, high, lambda link: link not in own and len(members & {*link[:2]}))
        share = ends / 2 / max(high - low - sum(own.values()), 2 * self.next_to)
        return round(self.around * min(3 * wait / self.around, 1) ** min(10 * share, 1))

    def evidence(self, group):
        """`group` is a list of some of the edges."""
        first = {frozenset(edge[:2]): edge[2] for edge in sorted(group, key=lambda e: -e[2])}
        links = openings([edge for edge in group if edge[2] == first[frozenset(edge[:2])]])
        own = {link: share for link, share in self.new.items() if link in group}
        n_out, n_in, own_out, own_in = (Counter() for _ in range(4))
        for some, sent, received in ((links, n_out, n_in), (own, own_out, own_in)):
            for (u, v, _), share in some.items():
                sent[u] += share
                received[v] += share
        n_links, n_own, members = sum(links.values()), sum(own.values()), {*n_out, *n_in}
        ts, te = min(t for *_, t in group), max(t for *_, t in group)
        start, stop = self.places(ts)[0], self.places(te)[1]

        # The urn, and the members' part in it.
        others = stop - start - n_own
        low, high = self.widened(
            start, stop, max(self.around, max(others, 2 * n_links - others) // 2)
        )
        others_around = high - low - n_own
        sent = {
            u: self.count(start, stop, lambda e, u=u: e[0] == u and e not in own) for u in n_out
        }
        got = {v: self.count(low, high, lambda e, v=v: e[1] == v and e not in own) for v in n_in}
        elsewhere = others_around - sum(got.values())
        odds = (sum(got.values()) + 1) / max(elsewhere, 2**-20)
        repeats = max(n_own - n_links, 0)
        counted = clip(((sum(sent.values()) + 1) * odds - n_links) / max(repeats, 1), 0, 1)
        tries = {u: sent[u] + n + counted * max(own_out[u] - n, 0) for u, n in n_out.items()}
        cards = {v: got[v] + n + counted * max(own_in[v] - n, 0) for v, n in n_in.items()}
        n_then, n_around = (n + n_links + counted * repeats for n in (others, others_around))

        # Each link at its own time.
        reach = self.own_reach(start, stop, members, own)
        urn = clip(2 * reach, n_then, n_around)
        filling = (n_around / urn) ** max(4 * n_own / max(stop - start, 2 * self.around) - 3, 0)
        bits = {}
        for u, v, t in links:
            low, high = self.widened(*self.places(t), reach)
            just_then = max(high - low, 1) / max(self.count(low, high, lambda e, v=v: e[1] == v), 1)
            bits[u, v, t] = log2(min(n_around / cards[v], just_then * filling))

        surprise = sum(s * (bits[e] - log2(1 + self.n_earlier(e))) for e, s in links.items())
        surprise -= sum(falling(tries[u], n) for u, n in n_out.items())
        surprise += sum(n * log2(cards[v]) - falling(cards[v], n) for v, n in n_in.items())
        surprise -= n_links * log2(urn * filling) - falling(urn * filling, n_links)

        n_both = len(n_out.keys() & n_in.keys())
        which = choose(len(n_out) * len(n_in) - n_both, n_links)
        if set(links.values()) == {1}:
            by_degrees = factorial(n_links) - sum(map(factorial, [*n_out.values(), *n_in.values()]))
            by_degrees += sum(choose(n_links - 1, len(side) - 1) for side in (n_out, n_in))
            which = min(which, by_degrees)

        name = {v: sum(s * bits[e] for e, s in links.items() if e[1] == v) / n_in[v] for v in n_in}
        sources = [min(log2(n_then / tries[u]), name.get(u, inf)) for u in n_out]
        targets = [name[v] for v in n_in if v not in n_out]
        who = choose(len(n_out), n_both)
        who += sum(max(sum(names) - factorial(len(names)), 0) for names in (sources, targets))
        when = log2(2 * len(self.edges) / sum(ts <= t <= te for *_, t in self.edges))
        how_many = log2(len(members) * n_links)
        return min(surprise - which, choose(n_links + elsewhere, n_links)) - who - when - how_many
