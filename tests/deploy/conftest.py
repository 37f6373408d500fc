from tests.pipeline.analysis.conftest import mecs  # noqa: F401
