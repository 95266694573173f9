"""The pages that compare the floor with the released plan: the board, performance and corrections."""
