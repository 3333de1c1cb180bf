"""The colours and labels that every picture shares."""

# The Okabe–Ito colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#999999", "#1c1c1c"


def shortened(name: str, most: int = 18) -> str:
    """For a label. With matplotlib, pass ``parse_math=False``, or a $ in it starts a formula."""
    name = " ".join(str(name).split())
    return name if len(name) <= most else name[: most - 1] + "…"


def shares(colour: str) -> list[float]:
    """Of red, green and blue, from 0 to 1."""
    return [byte / 255 for byte in bytes.fromhex(colour[1:])]
