import pytest

from mecs_tasks.advice import Place, given_in


@pytest.fixture(autouse=True)
def advice_as_it_is_written():
    """These tests read messages with their flags. `tests/pipeline/test_advice.py` covers the other places."""
    with given_in(Place.COMMAND_LINE):
        yield
