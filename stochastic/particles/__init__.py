"""Seeded simulation of particles."""
