"""How much may change between two runs before it is a regression."""

from dataclasses import dataclass

from mecs_tasks.errors import InputError


@dataclass(frozen=True)
class Thresholds:
    """What passes for noise.

    A search that its time limit cut short may come out worse by `wobble` percent, or by one edge if that is
    more; with 0, by nothing. A task may take `slowdown` times as long, or `noise` seconds longer.
    """

    wobble: float = 5.0
    slowdown: float = 3.0
    noise: float = 2.0

    def __post_init__(self) -> None:
        for name, least in (("wobble", 0), ("slowdown", 1), ("noise", 0)):
            if not getattr(self, name) >= least:
                raise InputError(f"--{name} is {getattr(self, name):g}; give a number, {least} or more")

    def flags(self) -> list[str]:
        """The arguments of a command that asks for these thresholds."""
        usual = vars(Thresholds())
        return [f"--{name}={value}" for name, value in vars(self).items() if value != usual[name]]
