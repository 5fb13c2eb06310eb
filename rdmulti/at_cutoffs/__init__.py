"""What needs no curve: ordinary RD estimates, density and placebo tests, and the RD plot."""
