"""The papers that the mechanisms come from."""

KOMIYAMA = "Komiyama, Mehta and Mortazavi 2025 (arXiv:2502.11483)"
WITKOWSKI = "Witkowski et al. 2023, Incentive-Compatible Forecasting Competitions"
FREEMAN = "Freeman et al. 2020, No-Regret and Incentive-Compatible Online Learning"
DEVROYE = "Devroye, Lugosi and Neu 2013, Prediction by Random-Walk Perturbation"
ZIMMERT = "Zimmert and Marinov 2024, PRODuctive Bandits: Importance Weighting No More"
CESA_BIANCHI = "Cesa-Bianchi and Lugosi 2006, Prediction, Learning, and Games"
AUER = "Auer et al. 2002, The Nonstochastic Multiarmed Bandit Problem"
