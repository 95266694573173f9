"""The pages that set the floor beside the released plan: the board, performance and corrections."""
