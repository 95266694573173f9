"""Records to rows. All of it works in a `Staging`, and only `Changes.write` writes to the database."""
