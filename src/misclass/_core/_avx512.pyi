from misclass._core._baseline import *  # noqa: F403
