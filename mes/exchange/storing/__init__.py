"""Records to rows. All of it is called inside an import's transaction."""
