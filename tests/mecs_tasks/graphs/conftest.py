import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph


@pytest.fixture
def read(tmp_path):
    """Load a file with this content."""

    def load(content, name="graph.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_graph(path, **options)

    return load


@pytest.fixture
def refusal(read, tmp_path):
    """The message that refuses a file with this content, after the file's name, with which it must start."""

    def message(content, name="graph.txt", **options):
        with pytest.raises(InputError) as caught:
            read(content, name, **options)
        assert str(caught.value).startswith(str(tmp_path / name))
        return str(caught.value).removeprefix(str(tmp_path / name))

    return message
