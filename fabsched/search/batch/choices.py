"""What a move draws at random: its choices, and the options of each."""

KIND, AIM, PARTNER, SHIFTS, REPACK = range(5)
MOVE_LOT, SWAP_LOTS, MERGE, DEAL_BY_URGENCY, DEAL_AT_RANDOM = range(5)
SPLIT_OFF, SPLIT_BY_RELEASE, MOVE_BATCH, SWAP_BATCHES, SWAP_BLOCKS, SWAP_TAILS = range(5, 11)
OWN_NEARBY, OWN_ANYWHERE, OTHER_SAME_TIME, OTHER_NEARBY, OTHER_ANYWHERE, OTHER_SOONER = range(6)
CANDIDATES = 1, 3, 6  # by option of PARTNER; the nearest of them in time becomes the partner
