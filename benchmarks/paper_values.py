"""Published figures, rounded to two digits, from: J. Saak and S. W. R. Werner, "Using LDLᵀ factorizations in
Newton's method for solving general large-scale algebraic Riccati equations" (2024), arXiv:2402.06844.

`schur` stands for the paper's icare. Examples are named as in paper.py.
"""

# res1 after each Newton step.
NEWTON_HISTORY: dict[str, tuple[float, ...]] = {
    "2 × 2, no. 1": (5.4e-01, 3.6e-02, 6.1e-05, 1.6e-10, 2.1e-14),
    "2 × 2, no. 2": (1.3e+01, 3.2e-01, 8.3e-03, 1.9e-06, 3.3e-14),
    "2 × 2, no. 3": (1.9e-01, 1.5e-02, 7.1e-04, 5.7e-06, 5.1e-10, 3.1e-17),
}

# res1, res2 and res3.
RESIDUALS = {
    ("2 × 2, no. 1", "newton"): (9.5e-15, 2.3e-16, 8.8e-18),
    ("2 × 2, no. 1", "schur"): (3.6e-15, 8.6e-17, 3.3e-18),
    ("2 × 2, no. 1", "ri"): (3.2e-12, 7.7e-14, 3.0e-15),
    ("2 × 2, no. 2", "newton"): (1.9e-14, 3.4e-16, 1.3e-17),
    ("2 × 2, no. 2", "schur"): (6.1e-13, 1.1e-14, 4.0e-16),
    ("2 × 2, no. 2", "ri"): (1.7e+40, 2.6e+19, 8.3e-02),
    ("2 × 2, no. 3", "newton"): (3.2e-17, 3.0e-17, 9.9e-18),
    ("2 × 2, no. 3", "schur"): (2.0e-16, 1.8e-16, 6.0e-17),
    ("aircraft lqg", "newton"): (4.1e-08, 1.4e-20, 4.6e-27),
    ("aircraft lqg", "sign"): (2.6e-05, 8.8e-18, 3.0e-24),
    ("aircraft lqg", "schur"): (1.1e-07, 3.6e-20, 1.2e-26),
    ("aircraft hinf", "newton"): (7.5e-07, 2.4e-20, 9.8e-26),
    ("aircraft hinf", "sign"): (3.0e-06, 9.7e-20, 3.9e-25),
    ("aircraft hinf", "schur"): (2.0e-05, 6.4e-19, 2.6e-24),
    ("rail 1 lqg", "newton"): (7.6e-14, 1.0e-14, 8.8e-16),
    ("rail 1 lqg", "sign"): (3.2e-10, 4.3e-11, 3.7e-12),
    ("rail 1 lqg", "schur"): (2.1e-13, 2.8e-14, 2.4e-15),
    ("rail 1 hinf", "newton"): (2.5e-12, 4.1e-13, 8.6e-16),
    ("rail 1 hinf", "sign"): (5.5e-10, 9.1e-11, 1.9e-13),
    ("rail 1 hinf", "schur"): (5.5e-14, 9.0e-15, 1.9e-17),
    ("rail 1 br", "newton"): (1.6e-13, 1.5e-14, 6.2e-15),
    ("rail 1 br", "sign"): (3.1e-14, 2.9e-15, 1.2e-15),
    ("rail 1 br", "schur"): (1.4e-13, 1.3e-14, 5.4e-15),
    ("rail 1 pr", "newton"): (9.3e-12, 6.4e-13, 2.4e-13),
    ("rail 1 pr", "sign"): (4.3e-10, 3.0e-11, 1.1e-11),
    ("rail 1 pr", "schur"): (6.5e-14, 4.5e-15, 1.6e-15),
    ("triplechain 100 br", "newton"): (3.7e-11, 3.1e-16, 1.5e-16),
    ("triplechain 100 br", "sign"): (9.2e-11, 7.7e-16, 3.9e-16),
    ("triplechain 100 br", "schur"): (1.6e-10, 1.4e-15, 6.8e-16),
    ("triplechain 100 pr", "newton"): (6.4e-12, 6.9e-17, 1.5e-15),
    ("triplechain 100 pr", "sign"): (3.7e-12, 4.0e-17, 8.5e-16),
    ("triplechain 100 pr", "schur"): (1.6e-11, 1.8e-16, 3.7e-15),
    ("msd 6000 br", "newton"): (2.2e-13, 1.5e-17, 1.8e-19),
    ("msd 6000 br", "ri"): (1.7e-08, 1.2e-12, 1.4e-14),
    ("triplechain 2000 br", "newton"): (7.0e-13, 7.6e-21, 3.4e-21),
    ("triplechain 2000 br", "ri"): (3.7e-05, 3.9e-13, 1.8e-13),
    ("triplechain 2000 pr", "newton"): (5.0e-13, 4.7e-21, 3.6e-24),
    ("triplechain 2000 pr", "ri"): (3.4e-05, 3.2e-13, 2.4e-16),
    ("rail 6 lqg", "newton"): (9.6e-13, 6.6e-14, 2.8e-14),
    ("rail 6 hinf", "newton"): (4.5e-13, 2.9e-14, 1.4e-15),
    ("rail 6 hinf", "ri"): (1.2e-10, 7.4e-12, 3.7e-13),
    ("rail 6 br", "newton"): (8.9e-14, 4.6e-15, 2.2e-15),
    ("rail 6 br", "ri"): (1.6e-10, 8.5e-12, 4.1e-12),
    ("rail 6 pr", "newton"): (2.9e-13, 5.3e-16, 2.6e-16),
    ("rail 6 pr", "ri"): (5.7e-09, 1.0e-11, 5.2e-12),
}

# The relative difference from the solution of Newton.
DIFFERENCES = {
    ("2 × 2, no. 1", "schur"): 8.9e-15,
    ("2 × 2, no. 1", "ri"): 1.0e-13,
    ("2 × 2, no. 2", "schur"): 5.6e-15,
    ("2 × 2, no. 3", "schur"): 8.9e-15,
    ("aircraft lqg", "sign"): 1.6e-12, ("aircraft lqg", "schur"): 5.3e-14,
    ("aircraft hinf", "sign"): 3.5e-13, ("aircraft hinf", "schur"): 5.5e-13,
    ("rail 1 lqg", "sign"): 3.3e-10, ("rail 1 lqg", "schur"): 1.1e-11,
    ("rail 1 hinf", "sign"): 8.0e-10, ("rail 1 hinf", "schur"): 8.0e-10,
    ("rail 1 br", "sign"): 9.3e-13, ("rail 1 br", "schur"): 9.3e-13,
    ("rail 1 pr", "sign"): 6.5e-10, ("rail 1 pr", "schur"): 6.7e-10,
    ("triplechain 100 br", "sign"): 2.4e-11, ("triplechain 100 br", "schur"): 4.9e-11,
    ("triplechain 100 pr", "sign"): 1.8e-12, ("triplechain 100 pr", "schur"): 1.2e-10,
    ("msd 6000 br", "ri"): 1.8e-12,
    ("triplechain 2000 br", "ri"): 6.9e-11,
    ("triplechain 2000 pr", "ri"): 6.9e-11,
    ("rail 6 hinf", "ri"): 5.5e-10,
    ("rail 6 br", "ri"): 4.9e-08,
    ("rail 6 pr", "ri"): 8.6e-10,
}

STEPS = {
    **{(example, "newton"): len(history) for example, history in NEWTON_HISTORY.items()},
    ("msd 6000 br", "newton"): 6, ("msd 6000 br", "ri"): 4,
    ("triplechain 2000 br", "newton"): 2, ("triplechain 2000 br", "ri"): 2,
    ("triplechain 2000 pr", "newton"): 4, ("triplechain 2000 pr", "ri"): 4,
    ("rail 6 lqg", "newton"): 9,
    ("rail 6 hinf", "newton"): 11, ("rail 6 hinf", "ri"): 3,
    ("rail 6 br", "newton"): 6, ("rail 6 br", "ri"): 3,
    ("rail 6 pr", "newton"): 7, ("rail 6 pr", "ri"): 6,
}
