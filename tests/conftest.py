import os

import pytest


@pytest.fixture(scope="session")
def needs():
    """Skips, with the remedy, if R or one of its packages is absent. In CI that is a failure."""

    from misclass.rbridge import RError
    from misclass.rbridge.session import require

    def needs(*packages):
        try:
            require(*packages)
        except RError as error:
            (pytest.fail if os.environ.get("MISCLASS_REQUIRE_R") else pytest.skip)(str(error))

    return needs
