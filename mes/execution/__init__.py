"""The floor beside the released plan: terminals, the board, pallets, performance."""
