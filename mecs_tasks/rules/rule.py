"""The declaration of a rule: all that the rest of the program knows about it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.network import Mask
from mecs_tasks.parameters import Parameter


@dataclass(frozen=True, kw_only=True)
class Rule:
    """One rule. A problem *asks for* the rule by giving its key any value but the default.

    The types of the functions below say `Any` where they mean `Problem` or `Reduced`. Those classes import
    the table of rules, so this module cannot import them.
    """

    key: str
    """The keyword, the config key and the dataset's column. With - for _, it is also the flag."""
    kind: type
    """The type of the value: bool, int, float or str."""
    default: Any = None
    """The value of a problem that does not ask for the rule: False for a switch, and None for a number."""
    choices: tuple[str, ...] = ()
    """The values that a rule of the kind str may have."""
    least: float = 0
    """The lowest value that a number may have."""

    help: str
    """The help text of the flag."""
    wording: str
    """How summaries and captions describe a problem that asks for the rule. {} stands for the value."""
    reason: str
    """Why an edge must stay, for the table of links. It begins with "to", and {} stands for the value."""

    conflicts: tuple[str, ...] = ()
    """The options, such as "directed" or another rule's key, that cannot be given together with the rule."""
    suits: str = ""
    """The problems that have none of the `conflicts`, in words, for the message that refuses the others."""

    check: str | None
    """The checker's function, as "package.module:function". It is named so that no method imports it.

    It is called as `function(network, kept, value, find_cut)`, and raises `CheckFailed` if the `kept` edges
    break the rule. `value` is the rule's own. `find_cut(mask)` returns a pair that must stay connected and
    that the mask cuts apart, or None. Only a rule that `relaxes` may have no check.
    """

    adding_edges_is_safe: bool = False
    """Whether a subgraph that obeys the rule still obeys it with any further edge. The table requires this.

    Every method starts from the whole input as an answer, and the proofs give up a branch as soon as its
    remaining edges break a rule. A limit on the degree, for example, would therefore give false proofs.
    """
    splits_over_blocks: bool = False
    """Whether the rule can be decided in each block by itself. If not, the network is reduced as a whole."""
    relaxes: bool = False
    """Whether asking for the rule admits more answers instead of fewer.

    A lower bound that is proven without such a rule may be false under it, so the rule cannot have `holds`.
    """
    paths: int = 1
    """The number of paths without a common edge, 1 or 2, that the rule keeps between the connected pairs.

    A pair that has fewer in the input is only held to those. The reductions build this constraint themselves.
    """

    holds: Callable[[Any, Mask], bool] | None = None
    """The methods' own test of the rule, which is called as `holds(problem, kept)` with a `Problem`.

    A rule that has one is a *tested rule*. With that it opts in to the methods that need nothing more, and to
    the lower bounds that stay true when answers are taken away. The test shares no code with the `check`.
    """
    constraints: Callable[[Any], Iterable[Any]] | None = None
    """A function that is given a `Reduced` problem, and returns each `Constraint` beyond the rule's `paths`.

    Only the methods that list the rule use it.
    """

    @property
    def choosing_flags(self) -> list[str]:
        """The flags that choose among stored problems by this rule. A switch has one for each value."""
        name = self.key.replace("_", "-")
        return [f"--{name}", f"--no-{name}"] if self.kind is bool else [f"--{name}"]

    def parse(self, value: object) -> Any:
        """Return `value`, which may be text or None, as this rule's type, or raise `InputError`."""
        if value is None:
            return self.default
        if self.kind is bool and isinstance(value, float) and value in (0, 1):  # as in a data frame's row
            return bool(value)
        parsed = Parameter(self.key, self.kind, self.default, "", self.choices, self.least).parse(value)
        if parsed == math.inf:
            raise InputError(f"{self.key} is {value!r}; give a finite number, or leave it out")
        return parsed
