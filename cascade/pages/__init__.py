"""The pages about partners and what passes between us."""
