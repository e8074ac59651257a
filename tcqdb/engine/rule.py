"""The rule of a core: what makes a pair a link, and how many links a vertex needs."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Rule:
    """The plain rule has a `k`. A rule with direction has `k_out` and `k_in`, and `k` is 0.

    With direction a link is an ordered pair. On a `two_sided` graph `k_out` binds only the
    sources, and `k_in` only the targets.
    """

    k: int = 0
    k_out: int = 0
    k_in: int = 0
    min_strength: int = 1
    two_sided: bool = False

    @property
    def is_directed(self) -> bool:
        """Whether the rule counts links out and in apart."""
        return self.k == 0

    def at(self, k: int) -> "Rule":
        """The plain rule for `k`, with the same strength."""
        return replace(self, k=k, k_out=0, k_in=0)

    @property
    def core_name(self) -> str:
        """What messages call a core: `3-core`, `(2 out, 1 in)-core`. The plural takes an s."""
        return f"({self.k_out} out, {self.k_in} in)-core" if self.is_directed else f"{self.k}-core"

    @property
    def flags(self) -> str:
        """The degrees, as typed in a shell."""
        return f"--k-out {self.k_out} --k-in {self.k_in}" if self.is_directed else f"-k {self.k}"

    @property
    def columns(self) -> dict[str, int | None]:
        """`k, k_out, k_in` as users see them: None where the rule has no such number."""
        if self.is_directed:
            return {"k": None, "k_out": self.k_out, "k_in": self.k_in}
        return {"k": self.k, "k_out": None, "k_in": None}
