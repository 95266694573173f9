"""What the application's tests and the live tests share: small plants, and clients for them."""
