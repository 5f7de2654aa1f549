import pytest

from tests.support.reference import SHORT_STRETCHES


@pytest.fixture(scope="class")
def short_stretches():
    with pytest.MonkeyPatch.context() as patch:
        for setting in SHORT_STRETCHES:
            patch.setattr(*setting)
        yield
