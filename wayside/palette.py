"""What the page's plots and the studies' plots share."""

# Okabe and Ito's colours, which differ for colour-blind readers too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("solid", "dash", "dot")
HIGHEST_BETA = 8.0  # beyond it a β would only flatten the part that matters
