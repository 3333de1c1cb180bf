"""The colours and sizes that every picture shares."""

# The Okabe–Ito colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#999999", "#1c1c1c"

# A journal's one and two columns, 89 and 183 mm, in inches.
SINGLE, DOUBLE = 89 / 25.4, 183 / 25.4
