"""Rewrite the relative links of a Markdown page."""

from __future__ import annotations

import re
from collections.abc import Callable

# Code comes first, so that what looks like a link inside it is passed over.
_LINK = re.compile(
    r"^```.*?^```|`[^`\n]*`"
    r"|(?P<label>!?\[[^\[\]]*\])\((?!\w+:)(?P<target>[^()#\s]+)(?P<anchor>#[^()\s]*)?\)",
    re.MULTILINE | re.DOTALL,
)


def relink(text: str, change: Callable[[str], str | None]) -> str:
    """Pass each link's path through `change`. Where that gives None, keep the words alone."""

    def replace(match: re.Match[str]) -> str:
        if match["target"] is None:
            return match[0]
        target = change(match["target"])
        if target is None:
            return match["label"][1:-1]
        return f"{match['label']}({target}{match['anchor'] or ''})"

    return _LINK.sub(replace, text)
