"""What a fab really ran: the workshop that it implies, and its days to play again."""
