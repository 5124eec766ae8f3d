"""How often each option in `choices` is drawn."""

SHARES = (
    (8, 5, 4, 12, 3, 2, 5, 15, 40, 5, 1),  # of KIND, from MOVE_LOT to SWAP_TAILS
    (28, 3, 22, 28, 4, 15),  # of AIM
    (25, 42, 33),  # of PARTNER, by CANDIDATES
    (49, 17, 17, 17),  # of SHIFTS: neither of two repacked batches, one, the other, or both
    (50, 50),  # of REPACK: whether a batch that moves is then repacked
)
