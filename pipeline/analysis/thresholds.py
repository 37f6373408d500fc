"""Says how much a result may change between two runs before the change counts as a regression."""

from dataclasses import dataclass

from mecs_tasks.errors import InputError


@dataclass(frozen=True)
class Thresholds:
    """The changes that are taken for noise.

    A search that its time limit cut short may come out worse by `wobble` percent, or by the mean cost of a
    kept edge if that is more. Under a budget, only the percentage applies. A `wobble` of 0 allows nothing. A
    task may take `slowdown` times as long as before, or `noise` seconds longer.
    """

    wobble: float = 5.0
    slowdown: float = 3.0
    noise: float = 2.0

    def __post_init__(self) -> None:
        for name, least in (("wobble", 0), ("slowdown", 1), ("noise", 0)):
            if not getattr(self, name) >= least:
                raise InputError(f"--{name} is {getattr(self, name):g}; give a number, {least} or more")

    def flags(self) -> list[str]:
        """Return the flags that ask a command for these thresholds."""
        usual = vars(Thresholds())
        return [f"--{name}={value}" for name, value in vars(self).items() if value != usual[name]]
