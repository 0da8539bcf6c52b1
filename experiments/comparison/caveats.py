"""What a reader must know before trusting a built-in model's answer. Its page in the manual has the figures."""

CAVEATS = {
    "denmark": (
        "Its default reverses the policy conclusion of the thesis: here a looser debt-to-income limit calms the cycle, "
        "and there it deepens it."
    ),
    "us_beliefs": (
        "Its boom of 31% rests on the paper's three belief nodes, and falls to about 5% with finer ones, so these "
        "changes are measured within a boom that is mostly an error of interpolation."
    ),
}
