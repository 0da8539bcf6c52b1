"""The token that a cluster asks for."""

import os
from pathlib import Path

from housecarlo.core.errors import InputError

TOKEN_HINT = "Set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's token."


def find_token() -> str | None:
    """Find the token where Ray would. It must never go into a message."""
    token, named = os.environ.get("RAY_AUTH_TOKEN"), os.environ.get("RAY_AUTH_TOKEN_PATH")
    path = Path(named or "~/.ray/auth_token").expanduser()
    if not token and (named or path.is_file()):
        try:
            token = path.read_text(errors="replace")
        except OSError as error:
            raise InputError(f"cannot read the token in {path}: {error.strerror}.") from None
    token = (token or "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError(f"the token must be one line of plain text. {TOKEN_HINT}")
    return token or None
