"""A user's text, made fit to draw."""

import contextlib
import unicodedata

_USUAL_FONT = "DejaVu Sans"  # Matplotlib brings it


def drawable(text: str) -> str:
    """Replace control characters, and bytes that are not text: XML cannot hold them."""
    return "".join(
        "\N{REPLACEMENT CHARACTER}" if unicodedata.category(it) in ("Cc", "Cs", "Cn") else it
        for it in text
    )


def fonts_for(text: str) -> list[str]:
    """Return the usual font, then installed ones that have the letters it lacks."""
    from matplotlib import font_manager

    def lacking(path: str, letters: set[str]) -> set[str]:
        font = font_manager.get_font(path)
        return {letter for letter in letters if not font.get_char_index(ord(letter))}

    fonts = [_USUAL_FONT]
    missing = lacking(font_manager.findfont(_USUAL_FONT), set(text))
    for font in font_manager.fontManager.ttflist if missing else ():
        with contextlib.suppress(OSError, RuntimeError):
            if font.style == "normal" and (rest := lacking(font.fname, missing)) != missing:
                fonts.append(font.name)
                missing = rest
    return fonts
