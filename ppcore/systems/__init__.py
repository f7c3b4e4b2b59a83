"""Models and maps, with their orbits and equilibria."""
