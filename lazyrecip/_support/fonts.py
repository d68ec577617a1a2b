"""Fonts for names in scripts that matplotlib's default font lacks."""

from collections.abc import Iterable
from contextlib import suppress


def families_for(names: Iterable[str]) -> list[str]:
    """The configured families, and then installed ones for the characters that those lack."""
    from matplotlib import font_manager, rcParams

    families = list(rcParams["font.family"])
    default = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    lacking = set(map(ord, "".join(names).replace("\n", ""))) - default.get_charmap().keys()
    for entry in font_manager.fontManager.ttflist:
        if lacking and entry.weight == 400 and not entry.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):  # it was uninstalled, or is a bitmap font
                if covered := lacking & font_manager.get_font(entry.fname).get_charmap().keys():
                    families.append(entry.name)
                    lacking -= covered
    return families
