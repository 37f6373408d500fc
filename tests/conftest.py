from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of real graphs and known optima beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "graphs").is_dir():
        pytest.skip("needs ../shared")
    return folder
