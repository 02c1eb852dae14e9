"""The particle model of Dekking and Kong: exact laws, moments and simulation."""
