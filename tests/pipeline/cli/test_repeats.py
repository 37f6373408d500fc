import pytest
import typer.main

from pipeline.cli.main import COMMANDS, _app


@pytest.mark.parametrize("command", [name for name in COMMANDS if name not in ("init", "compact", "compile")])
def test_every_single_option_is_refused_when_repeated(cli, command):
    declared = typer.main.get_command(_app([command])).commands[command].params
    options = [one for one in declared if one.param_type_name == "option" and not one.multiple]
    assert options
    for option in options:
        first, last = option.opts[0], [*option.opts, *option.secondary_opts][-1]
        ran = cli(command, *([first, last] if option.is_flag else [first, "1", last, "2"]))
        assert (ran.code, ran.out) == (2, "") and first in ran.err and "is given 2 times" in ran.err


def test_a_value_that_looks_like_an_option_is_no_repeat(cli):
    ran = cli("info", "builtin:bull", "--json", "--weight", "--json")
    assert "'--json'" in ran.err and "times" not in ran.err


def test_set_may_be_repeated_for_other_keys_only(cli):
    solve = ["solve", "builtin:bull", "--max-apl=1", "--method", "mip-flow", "--set", "warm_start=no"]
    assert "infeasible" in cli(*solve, "--set", "fold_leaves=no", "--json").out
    ran = cli(*solve, "--set", " warm_start=yes")
    assert ran.code == 2 and "--set warm_start is given more than once" in ran.err
