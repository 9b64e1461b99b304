"""The experiments of Zheng et al., repeated with this package's methods."""
