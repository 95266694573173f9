"""Flowline's application: a Django project around the `scheduler` engine."""
